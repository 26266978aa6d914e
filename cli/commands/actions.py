"""`sirneo protect`, `watch` and `origin`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sirneo
from sirneo.cli.options.binding import command
from sirneo.cli.options.cases import CaseOptions
from sirneo.cli.options.output import Limit, Output
from sirneo.cli.options.request import open_request
from sirneo.cli.options.source import Source
from sirneo.cli.options.writing import Writing
from sirneo.options.questions import ChoiceOptions, OriginOptions

if TYPE_CHECKING:
    from sirneo.values.result import Result

_COMMON = "candidates p duration until directed nodes network output write settings"


@dataclass(frozen=True)
class Choosing:
    source: Source
    known: CaseOptions
    options: ChoiceOptions
    output: Output
    writing: Writing

    def run(self, analysis: Callable[..., "Result"]) -> None:
        self.writing.check(self.source)
        network, request = open_request(self.source, self.known, self.options, ChoiceOptions)
        self.writing.check_network(network, analysis.__name__)
        result = analysis(network, **request)
        with self.writing.storing(result):
            self.output.show_result(result, 0)


@command("contacts.csv --cases ann --p 0.3 --budget 2", common=f"budget cases {_COMMON}")
def protect(choosing: Choosing) -> None:
    """Whom to immunise: the nodes that cut the expected cost most.

    Without --cases, each outbreak starts at a random node.
    """
    choosing.run(sirneo.protect)


@command("contacts.csv --p 0.3 --budget 2", common=f"budget cases {_COMMON}")
def watch(choosing: Choosing) -> None:
    """Whom to monitor: the nodes that best detect an outbreak.

    Without --cases, each outbreak starts at a random node.
    """
    choosing.run(sirneo.watch)


@command(
    "contacts.csv --positive bob,cy --negative dee --p 0.3", common=f"positive negative {_COMMON}"
)
def origin(
    source: Source, options: OriginOptions, output: Output, limit: Limit, writing: Writing
) -> None:
    """Who most likely started it, from who was infected and who was not."""
    writing.check(source)
    network, request = open_request(source, None, options, OriginOptions)
    writing.check_network(network, "origin")
    result = sirneo.origin(network, **request)
    with writing.storing(result):
        output.show_result(result, limit)
