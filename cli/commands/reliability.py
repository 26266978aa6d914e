"""`sirneo reliability`."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

import sirneo
from sirneo.cli.options import output, sampling
from sirneo.cli.options.budget import BudgetOptions
from sirneo.cli.options.groups import given
from sirneo.cli.options.ids import split_ids
from sirneo.cli.options.source import Source

PANEL = "Question"


@dataclass(frozen=True)
class Question:
    all: Annotated[
        bool, Option("--all", help="Every node must be connected.", rich_help_panel=PANEL)
    ] = False
    p: Annotated[
        float | None, Option(help="Each contact's chance of transmitting.", rich_help_panel=PANEL)
    ] = None
    polynomial: Annotated[
        bool,
        Option("--polynomial", help="Give the answer as a polynomial in p.", rich_help_panel=PANEL),
    ] = False
    method: Annotated[
        str,
        Option(
            help="exact, monte-carlo, or auto: exact where that is cheap.",
            metavar="NAME",
            rich_help_panel=sampling.PANEL,
        ),
    ] = "auto"


def reliability(
    *,
    source: Source,
    terminals: Annotated[
        list[str] | None,
        Option(
            help="The nodes to connect. If directed, the first must reach the others.",
            metavar="A,B",
            rich_help_panel=PANEL,
        ),
    ] = None,
    question: Question,
    runs: sampling.SamplingOptions,
    budget: BudgetOptions,
    printing: output.Output,
) -> None:
    """The chance that the contacts that transmit connect some nodes, or all."""
    network = source.open(around=split_ids(terminals))
    options = given(question) | given(runs) | given(budget)
    result = sirneo.reliability(network, split_ids(terminals, network), **options)
    # A polynomial is no use with rows left out.
    printing.show_result(result, limit=0 if printing.chosen_format == "table" else None)
