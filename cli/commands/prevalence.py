"""`sirneo prevalence`."""

from typing import TYPE_CHECKING, Annotated

import sirneo
from sirneo.cli.options.binding import command
from sirneo.cli.options.cases import CaseOptions
from sirneo.cli.options.output import Limit, Output
from sirneo.cli.options.parsing import named_attributes
from sirneo.cli.options.report import Reporting
from sirneo.cli.options.source import Source
from sirneo.cli.options.writing import Writing
from sirneo.cli.terminal import tell
from sirneo.errors import InputError
from sirneo.options.declaring import Option
from sirneo.options.prevalence import PrevalenceOptions

if TYPE_CHECKING:
    from sirneo.values.result import Result

_TIMES_SHOWN = 10


@command(
    "contacts.csv --cases ann --beta 0.6 --until 10",
    common="beta delta until cases fraction partition network timeline report output write",
)
def prevalence(
    source: Source,
    start: CaseOptions,
    options: PrevalenceOptions,
    printing: Output,
    writing: Writing,
    reporting: Reporting,
    timeline: Annotated[bool, Option(help="Print every time, not the nodes.", heading="Output")],
    limit: Limit,
) -> None:
    """Endemic infection (SIS): does it persist, at what level, and who carries it?"""
    if start.are_given == ("fraction" in options):
        raise InputError("Say who is infected at the start with either --cases or --fraction.")
    writing.check(source)
    named = named_attributes(options, PrevalenceOptions)
    network = start.sharing(source).open(
        around=start.around, attributes=[*named, *start.attributes, *reporting.attributes]
    )
    reporting.check(network)
    writing.check_network(network, "infected")
    cases = start.resolve(network) if start.are_given else None
    result = sirneo.prevalence(network, cases=cases, **options)
    with writing.storing(result):
        reporting.save(result)
        if printing.chosen_format == "table":
            _show_tables(result, printing, timeline, limit)
        else:
            printing.show_result(result, limit, "timeline" if timeline else None)


def _show_tables(result: "Result", printing: Output, timeline: bool, limit: int | None) -> None:
    tell(*result.notices)
    sentences, extra = [*result.headline(), result.certainty()], result.extra_tables()
    columns = extra["timeline"]
    if timeline:
        printing.show(result.to_dict, lambda: columns, sentences, limit=limit or 0)
        return
    last = len(columns[0].values) - 1
    rows = sorted({round(last * step / _TIMES_SHOWN) for step in range(_TIMES_SHOWN + 1)})
    extra["timeline"] = [
        column._replace(values=[column.values[row] for row in rows]) for column in columns
    ]
    tables = [result.table(), *extra.values()]
    printing.show(result.to_dict, result.table, sentences, limit=limit, tables=tables)
