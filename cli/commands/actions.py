"""`sirneo protect` and `watch`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sirneo
from sirneo.cli.options.binding import command
from sirneo.cli.options.cases import CaseOptions
from sirneo.cli.options.output import Output
from sirneo.cli.options.request import open_request
from sirneo.cli.options.source import Source
from sirneo.cli.options.writing import Writing
from sirneo.options.choosing import ChoiceOptions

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
