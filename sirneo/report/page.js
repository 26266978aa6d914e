// Sorts, searches and pages the table of nodes. Only one page of rows is ever in the document.
"use strict";
const columns = JSON.parse(document.getElementById("columns").textContent);
const section = document.getElementById("nodes");
const headings = [...section.querySelectorAll("th")];
const [search, pageSize, previous, next] = section.querySelector(".controls").children;
const total = columns[0].codes.length;

let sorted = Uint32Array.from({ length: total }, (_, row) => row);
let matching = sorted;
let first = 0;

// A counting sort. The rows come highest risk first, which settles ties in rounded numbers.
function sortedBy({ texts, codes }, descending) {
  const slots = new Uint32Array(texts.length + 1);
  for (const code of codes) slots[code + 1]++;
  for (let code = 1; code < slots.length; code++) slots[code] += slots[code - 1];
  const rows = new Uint32Array(total);
  for (let row = total - 1; row >= 0; row--) rows[slots[codes[row]]++] = row;
  return descending ? rows.reverse() : rows;
}

function filter() {
  const wanted = search.value.trim().toLowerCase();
  matching = sorted;
  if (wanted) {
    const searched = columns.filter((column) => column.isText);
    const hits = searched.map(({ texts }) => texts.map((text) => text.toLowerCase().includes(wanted)));
    matching = sorted.filter((row) => searched.some(({ codes }, at) => hits[at][codes[row]]));
    // Among a million ids that hold "7", the node "7" must still be easy to find.
    const isWanted = (row) => columns[0].texts[columns[0].codes[row]].toLowerCase() === wanted;
    const found = matching.findIndex(isWanted);
    if (found > 0) {
      const row = matching[found];
      matching.copyWithin(1, 0, found)[0] = row;
    }
  }
  show(0);
}

function show(from) {
  first = from;
  const rows = matching.subarray(first, first + Number(pageSize.value));
  const body = section.querySelector("tbody");
  body.replaceChildren();
  for (const row of rows) {
    const line = body.insertRow();
    for (const { texts, codes, isText } of columns) {
      const cell = line.insertCell();
      cell.textContent = texts[codes[row]];
      cell.classList.toggle("text", isText);
    }
  }
  const [start, end, all] = [first + 1, first + rows.length, matching.length].map((number) =>
    number.toLocaleString("en"),
  );
  const scope = matching === sorted ? "" : ` that match “${search.value.trim()}”`;
  document.getElementById("shown").textContent = rows.length
    ? `Rows ${start} to ${end} of ${all}${scope}.`
    : "No node matches.";
  previous.disabled = first === 0;
  next.disabled = first + rows.length >= matching.length;
}

headings.forEach((heading, at) =>
  heading.addEventListener("click", () => {
    const before = heading.getAttribute("aria-sort");
    const descending = before ? before === "ascending" : !columns[at].isText;
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
    sorted = sortedBy(columns[at], descending);
    filter();
  }),
);
search.addEventListener("input", filter);
pageSize.addEventListener("change", () => show(0));
previous.addEventListener("click", () => show(Math.max(first - Number(pageSize.value), 0)));
next.addEventListener("click", () => show(first + Number(pageSize.value)));

// The rows come sorted by the first column of numbers.
headings[columns.findIndex((column) => !column.isText)].setAttribute("aria-sort", "descending");
section.querySelector(".controls").hidden = false;
filter();
