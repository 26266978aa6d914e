"""`sirneo expand`."""

import sirneo
from sirneo.cli.options.binding import command
from sirneo.cli.options.cases import CaseOptions
from sirneo.cli.options.output import Limit, Output
from sirneo.cli.options.request import open_request
from sirneo.cli.options.source import Source
from sirneo.cli.terminal import tell
from sirneo.options.questions import ExpandOptions


@command(
    "timed.csv --directed --cases ann --p 0.5 --output dag.csv",
    common="cases p model recovery since until step directed output",
)
def expand(
    source: Source, known: CaseOptions, options: ExpandOptions, output: Output, limit: Limit
) -> None:
    """The time-expanded DAG of timed contacts, as arcs between vertices like A@3."""
    from sirneo.values.result import records

    network, request = open_request(source, known, options, ExpandOptions)
    dag = sirneo.expand(network, **request)
    tell(*dag.notices)
    sentence = f"{len(dag.node):,} vertices and {len(dag.tail):,} arcs."
    output.show(lambda: {"arcs": records(dag.table())}, dag.table, [sentence], limit=limit)
