"""`sirneo infer`."""

from typing import Annotated, Literal

import sirneo
from sirneo.cli.options.binding import command
from sirneo.cli.options.cases import CaseOptions
from sirneo.cli.options.observations import open_observed
from sirneo.cli.options.output import Limit, Output
from sirneo.cli.options.report import Reporting
from sirneo.cli.options.source import Source
from sirneo.cli.options.writing import Writing
from sirneo.errors import InputError
from sirneo.options.declaring import Option
from sirneo.options.infer import InferOptions

_Table = Annotated[
    Literal["fitted", "transmissions", "routes", "places", "timeline", "forecast"] | None,
    Option("NAME", help="Show this table, not that of the nodes; JSON has all.", heading="Output"),
]


@command(
    "--stays stays.csv --observations swabs.csv --p fit --initial fit --sensitivity 0.8",
    "--network ward --p fit --duration gamma:7d:2d --forecast 7d --write --report ward.html",
    common="observations stays nodes together network p duration latency initial outside "
    "sensitivity reporting forecast report write settings",
)
def infer(
    source: Source,
    known: CaseOptions,
    options: InferOptions,
    output: Output,
    limit: Limit,
    table: _Table,
    writing: Writing,
    reporting: Reporting,
) -> None:
    """Who is infected, who infected whom, and how transmissible it is, from tests and onsets."""
    if table == "forecast" and "forecast" not in options:
        raise InputError("--table forecast needs --forecast, as in --forecast 7d.")
    writing.check(source)
    network, request = open_observed(source, known, options, InferOptions, reporting.attributes)
    reporting.check(network)
    writing.check_network(network, "posterior")
    result = sirneo.infer(network, **request)
    with writing.storing(result):
        output.show_result(result, limit, table, only=table is not None)
        reporting.save(result)
