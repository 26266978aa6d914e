"""`sirneo prevalence`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import sirneo
from sirneo.analyses.prevalence.methods import check_method, help_text
from sirneo.cli.options import cases, output, sampling
from sirneo.cli.options.budget import BudgetOptions
from sirneo.cli.options.groups import flag, given
from sirneo.cli.options.report import Reporting
from sirneo.cli.options.source import Source
from sirneo.cli.options.writing import Writing
from sirneo.cli.terminal import tell
from sirneo.errors import InputError

if TYPE_CHECKING:
    from sirneo.values.result import Result

_TIMES_SHOWN = 10


def _option(help: str, metavar: str, panel: str = cases.PANEL) -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel=panel)


@dataclass(frozen=True)
class EndemicOptions:
    beta: Annotated[float, _option("The rate of infection per link and unit of time.", "RATE")]
    until: Annotated[float, _option("The time up to which to follow it.", "TIME")]
    delta: Annotated[float | None, _option("The rate of cure: 1 unless told.", "RATE")] = None
    delta_property: Annotated[
        str | None, _option("A node attribute with each node's rate of cure.", "NAME")
    ] = None
    fraction: Annotated[
        float | None, _option("Instead of cases: each node's chance of starting infected.", "P")
    ] = None
    partition: Annotated[
        str | None,
        _option(
            "Groups: a node attribute, degree, communities, one or nodes.", "BY", sampling.PANEL
        ),
    ] = None
    points: Annotated[
        int | None, _option("Times in the timeline: 101 unless told.", "N", output.PANEL)
    ] = None


def prevalence(
    source: Source,
    start: cases.CaseOptions,
    endemic: EndemicOptions,
    runs: sampling.SamplingOptions,
    budget: BudgetOptions,
    printing: output.Output,
    writing: Writing,
    reporting: Reporting,
    method: Annotated[str, _option(help_text(), "NAME", sampling.PANEL)] = "auto",
    timeline: Annotated[
        bool,
        Option("--timeline", help="Print every time, not the nodes.", rich_help_panel=output.PANEL),
    ] = False,
    limit: output.Limit = None,
) -> None:
    """Endemic infection (SIS): does it persist, at what level, and who carries it?"""
    options = given(runs) | given(budget)
    check_method(method, [flag(name) for name in options if name != "threads"])
    if bool(given(start)) == (endemic.fraction is not None):
        raise InputError("Say who is infected at the start with either --cases or --fraction.")
    writing.check(source)
    named = [name for name in (endemic.partition, endemic.delta_property) if name is not None]
    network = source.open(
        around=start.around, attributes=[*named, *start.attributes, *reporting.attributes]
    )
    reporting.check(network)
    writing.check_network(network, "infected")
    result = sirneo.prevalence(
        network,
        cases=start.resolve(network) if given(start) else None,
        method=method,
        **given(endemic),
        **options,
    )
    writing.store(result)
    reporting.save(result)
    if printing.chosen_format == "table":
        _show_tables(result, printing, timeline, limit)
    else:
        printing.show_result(result, limit, "timeline" if timeline else None)


def _show_tables(
    result: "Result", printing: output.Output, timeline: bool, limit: int | None
) -> None:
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
    printing.show(result.to_dict, result.table, sentences, limit=limit, extra=extra)
