"""`sirneo protect`, `watch` and `origin`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

import sirneo
from sirneo.cli.options import sampling
from sirneo.cli.options.ids import split_ids
from sirneo.cli.options.outbreak import (
    Introduction,
    Negative,
    Outbreak,
    Positive,
    draw_attributes,
    outbreak_option,
    weighted_ids,
)
from sirneo.cli.options.output import Limit, Output
from sirneo.cli.options.writing import Writing

if TYPE_CHECKING:
    from sirneo.values.result import Result

Method = Annotated[
    Literal["auto", "exact", "monte-carlo"],
    Option(help="auto is exact where that is cheap.", rich_help_panel=sampling.PANEL),
]


@dataclass(frozen=True, kw_only=True)
class Choosing:
    budget: Annotated[int, outbreak_option("How many nodes to choose.", "K")]
    candidates: Annotated[
        str | None, outbreak_option("Choose among these, or where this attribute is true.", "A,B")
    ] = None
    introduction: Introduction
    outbreak: Outbreak
    method: Method = "auto"
    output: Output
    writing: Writing

    def run(self, analysis: Callable[..., "Result"]) -> None:
        self.writing.check(self.outbreak.source)
        attributes = self.introduction.attributes + draw_attributes(self.candidates)
        network = self.outbreak.open(self.introduction.around, attributes)
        self.writing.check_network(network, analysis.__name__)
        candidates: str | list[str] | None = self.candidates
        if self.candidates is not None and self.candidates not in network.attributes:
            candidates = split_ids([self.candidates], network)
        result = analysis(
            network,
            budget=self.budget,
            candidates=candidates,
            method=self.method,
            **self.introduction.keywords(network),
            **self.outbreak.keywords(network),
        )
        self.writing.store(result)
        self.output.show_result(result, 0)


def protect(choosing: Choosing) -> None:
    """Whom to immunise: the nodes that cut the expected cost most.

    Without --cases, each outbreak starts at a random node.
    """
    choosing.run(sirneo.protect)


def watch(choosing: Choosing) -> None:
    """Whom to monitor: the nodes that best detect an outbreak.

    Without --cases, each outbreak starts at a random node.
    """
    choosing.run(sirneo.watch)


def origin(
    *,
    positive: Positive = None,
    negative: Negative = None,
    candidates: Annotated[
        str | None,
        outbreak_option("The prior: an attribute of weights, or a list like A=2,B@3=1.", "WHO"),
    ] = None,
    outbreak: Outbreak,
    method: Method = "auto",
    output: Output,
    limit: Limit = None,
    writing: Writing,
) -> None:
    """Who most likely started it, from who was infected and who was not."""
    writing.check(outbreak.source)
    network = outbreak.open([], draw_attributes(candidates))
    writing.check_network(network, "origin")
    result = sirneo.origin(
        network,
        positive=split_ids(positive, network),
        negative=split_ids(negative, network) or None,
        candidates=weighted_ids(candidates, network),
        method=method,
        **outbreak.keywords(network),
    )
    writing.store(result)
    output.show_result(result, limit)
