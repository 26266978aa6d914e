"""`sirneo reliability`."""

from typing import Any, cast

import sirneo
from sirneo.cli.options.binding import command
from sirneo.cli.options.ids import split_ids
from sirneo.cli.options.output import Output
from sirneo.cli.options.source import Source
from sirneo.options.questions import ReliabilityOptions, Terminals


@command(
    "contacts.csv --terminals ann,dee --p 0.9",
    "contacts.csv --all --polynomial",
    common="terminals all p polynomial directed network method output",
)
def reliability(
    source: Source, named: Terminals, options: ReliabilityOptions, output: Output
) -> None:
    """The chance that the contacts that transmit connect some nodes, or all."""
    terminals = cast(Any, named.get("terminals"))
    network = source.open(around=split_ids(terminals))
    result = sirneo.reliability(network, split_ids(terminals, network), **options)
    # A polynomial is no use with rows left out.
    output.show_result(result, limit=0 if output.chosen_format == "table" else None)
