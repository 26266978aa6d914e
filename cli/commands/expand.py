"""`sirneo expand`."""

import sirneo
from sirneo.cli.options.cases import CaseOptions
from sirneo.cli.options.groups import given
from sirneo.cli.options.outbreak import Spread, Window, typed
from sirneo.cli.options.output import Limit, Output
from sirneo.cli.options.source import Source
from sirneo.cli.terminal import tell
from sirneo.outbreak.options import model_attributes


def expand(
    *,
    source: Source,
    known: CaseOptions,
    spread: Spread,
    window: Window,
    output: Output,
    limit: Limit = None,
) -> None:
    """The time-expanded DAG of timed contacts, as arcs between vertices like A@3."""
    from sirneo.values.result import records

    attributes = model_attributes(spread.recovery) + known.attributes
    network = source.open(
        around=known.around, attributes=attributes, since=window.since, until=window.until
    )
    dag = sirneo.expand(
        network, known.resolve(network) or None, **typed(given(spread) | given(window))
    )
    tell(*dag.notices)
    sentence = f"{len(dag.node):,} vertices and {len(dag.tail):,} arcs."
    output.show(lambda: {"arcs": records(dag.table())}, dag.table, [sentence], limit=limit)
