"""`sirneo origin`."""

import sirneo
from sirneo.cli.options.binding import command
from sirneo.cli.options.observations import open_observed
from sirneo.cli.options.output import Limit, Output
from sirneo.cli.options.source import Source
from sirneo.cli.options.writing import Writing
from sirneo.options.questions import OriginOptions


@command(
    "contacts.csv --positive bob,cy --negative dee --p 0.3",
    common="positive negative observations candidates p duration until directed nodes network "
    "output write settings",
)
def origin(
    source: Source, options: OriginOptions, output: Output, limit: Limit, writing: Writing
) -> None:
    """Who most likely started it, from who was infected and who was not."""
    writing.check(source)
    network, request = open_observed(source, None, options, OriginOptions)
    writing.check_network(network, "origin")
    result = sirneo.origin(network, **request)
    with writing.storing(result):
        output.show_result(result, limit)
