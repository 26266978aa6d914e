"""Where and how a command's answer is printed."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from sirneo.cli.terminal import plain, recall_warnings, table_text, tell
from sirneo.errors import InputError
from sirneo.files.writing.atomic import check_writable, replacing
from sirneo.options.declaring import Option, group

if TYPE_CHECKING:
    from sirneo.values.result import Column, Result

TABLE_ROWS = 20

Limit = Annotated[
    int | None,
    Option(
        "N",
        help=f"Rows of the table to show: {TABLE_ROWS} unless told, 0 for all.",
        heading="Output",
    ),
]


@group("Output")
@dataclass(frozen=True)
class Output:
    format: Annotated[Literal["table", "json", "csv"] | None, Option()]
    """A table, unless told or implied by --output."""
    output: Annotated[Path | None, Option("FILE", "file")]
    """Write the answer to this file."""

    def __post_init__(self) -> None:
        if self.output is not None:
            check_writable(self.output)

    @property
    def chosen_format(self) -> str:
        suffix = "" if self.output is None else self.output.suffix.lower()
        return self.format or {".json": "json", ".csv": "csv"}.get(suffix, "table")

    def show(
        self,
        document: Callable[[], Any],
        columns: Callable[[], Sequence["Column"]],
        sentences: Sequence[str] = (),
        *,
        limit: int | None = 0,
        tables: Sequence[Sequence["Column"]] | None = None,
    ) -> None:
        """Print `document` as JSON, or `columns` as CSV or as a table under `sentences`.

        `tables` are shown in place of that one table.
        """
        from sirneo.files.writing.results import as_csv, as_json
        from sirneo.values.result import for_programs

        if limit is not None and limit < 0:
            raise InputError(f"--limit is {limit}; it must be 0 or more.")
        if limit and self.chosen_format != "table":
            tell(f"--limit shortens only the table; {self.chosen_format.upper()} has every row.")
        if self.chosen_format == "json":
            text = as_json(document())
        elif self.chosen_format == "csv":
            text = as_csv(for_programs(columns()))
        else:
            if limit is None:
                limit = TABLE_ROWS if self.output is None else 0
            parts = ["".join(plain(sentence) + "\n" for sentence in sentences)]
            parts += [_table(table, limit) for table in tables or [columns()]]
            text = "\n".join(part for part in parts if part)
        if self.output is None:
            sys.stdout.write(text)
        else:
            with replacing(self.output) as stream:
                stream.write(text.encode(errors="backslashreplace"))

    def show_result(
        self,
        result: "Result",
        limit: int | None = None,
        csv_table: str | None = None,
        *,
        only: bool = False,
    ) -> None:
        """Print a result. CSV holds one table: the main one, or the further one named.

        With `only`, so does the terminal.
        """
        from sirneo.values.result import Column

        def labelled_table() -> list[Column]:
            table = result.extra_tables()[csv_table] if csv_table else result.table()
            return [
                *table,
                Column("kind", "Kind", [result.kind_of(csv_table)] * len(table[0].values)),
            ]

        tell(*result.notices)
        if self.chosen_format == "table":
            sentences = [*result.headline(), result.certainty()]
            tables = [labelled_table()[:-1]] if only else result.shown_tables()
            self.show(result.to_dict, result.table, sentences, limit=limit, tables=tables)
            if self.output is None:
                recall_warnings()
            return
        if self.chosen_format == "csv":
            tell(result.certainty())
        self.show(result.to_dict, labelled_table, limit=limit)


def _table(columns: Sequence["Column"], limit: int) -> str:
    from sirneo.values.result import readable, shown_rows

    if not (columns := readable(columns)):
        return ""
    hidden = len(columns[0].values) - limit
    if limit > 1 and hidden > 0 and columns[0].name == "time":
        # The beginning alone would hide the peak and the end.
        rows = [round(row * (limit + hidden - 1) / (limit - 1)) for row in range(limit)]
        columns = [each._replace(values=[each.values[row] for row in rows]) for each in columns]
    text = table_text((column.heading for column in columns), shown_rows(columns, limit or None))
    return text + (f"… and {hidden:,} more; --limit 0 shows all.\n" if limit and hidden > 0 else "")
