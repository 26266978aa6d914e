"""`sirneo protect`, `watch` and `screen`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sirneo
from sirneo.cli.options.binding import command
from sirneo.cli.options.cases import CaseOptions
from sirneo.cli.options.observations import open_observed
from sirneo.cli.options.output import Output
from sirneo.cli.options.source import Source
from sirneo.cli.options.writing import Writing
from sirneo.errors import InputError
from sirneo.options.choosing import ChoiceOptions, ProtectOptions, ScreenOptions

if TYPE_CHECKING:
    from sirneo.values.result import Result

_COMMON = "candidates observations p duration until directed nodes network output write settings"


@dataclass(frozen=True)
class Choosing:
    source: Source
    known: CaseOptions
    output: Output
    writing: Writing

    def run(
        self, analysis: Callable[..., "Result"], options: Mapping[str, Any], group: type
    ) -> None:
        self.writing.check(self.source)
        network, request = open_observed(self.source, self.known, options, group)
        self.writing.check_network(network, analysis.__name__)
        result = analysis(network, **request)
        with self.writing.storing(result):
            self.output.show_result(result, 0)


@command("contacts.csv --cases ann --p 0.3 --budget 2", common=f"budget cases remove {_COMMON}")
def protect(choosing: Choosing, options: ProtectOptions) -> None:
    """Whom to immunise, or what to close, to cut the expected cost most.

    With observations it starts from what has happened by --until. With neither these nor --cases,
    each outbreak starts at a random node.
    """
    if choosing.writing.write and (what := options.get("remove") or "nodes") != "nodes":
        raise InputError(f"--write stores scores on nodes, and --remove {what} gives none.")
    choosing.run(sirneo.protect, options, ProtectOptions)


@command("contacts.csv --p 0.3 --budget 2", common=f"budget cases {_COMMON}")
def watch(choosing: Choosing, options: ChoiceOptions) -> None:
    """Whom to monitor: the nodes that best detect an outbreak.

    With observations it starts from what has happened by --until. With neither these nor --cases,
    each outbreak starts at a random node.
    """
    choosing.run(sirneo.watch, options, ChoiceOptions)


@command(
    "contacts.csv --cases ann --negative dee --p 0.3 --budget 2",
    common=f"budget goal cases sensitivity {_COMMON}",
)
def screen(choosing: Choosing, options: ScreenOptions) -> None:
    """Whom to test now: to find the most unknown cases, or to learn most."""
    choosing.run(sirneo.screen, options, ScreenOptions)
