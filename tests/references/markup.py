"""Ids that a page must show as text."""

ODD_IDS = [
    "<script>alert(1)</script>",
    "<img src=x onerror=alert(2)>",
    "</script><!--",
    r"$\frac{1}{$",
    "{{ 7 * 7 }}",
    "\"'&amp;",
    "_名前 🐖",
]
