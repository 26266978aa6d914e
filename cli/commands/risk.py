"""`sirneo risk`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import sirneo
from sirneo.analyses.common.methods import method_help
from sirneo.cli.options import output as output_options
from sirneo.cli.options import sampling
from sirneo.cli.options.ids import split_ids
from sirneo.cli.options.outbreak import Introduction, Negative, Outbreak, Positive
from sirneo.cli.options.output import Limit, Output
from sirneo.cli.options.report import Reporting
from sirneo.cli.options.writing import Writing
from sirneo.cli.terminal import tell
from sirneo.errors import SirneoError

if TYPE_CHECKING:
    from sirneo.analyses.risk.result import RiskResult


def risk(
    *,
    introduction: Introduction,
    outbreak: Outbreak,
    positive: Positive = None,
    negative: Negative = None,
    method: Annotated[
        str, Option(help=method_help(), metavar="NAME", rich_help_panel=sampling.PANEL)
    ] = "auto",
    quantile: Annotated[
        float | None,
        Option(help="For --method quantile: 0.5 unless told.", rich_help_panel=sampling.PANEL),
    ] = None,
    timeline: Annotated[
        bool,
        Option(
            "--timeline",
            help="Add the numbers at each step, and each node's time of infection.",
            rich_help_panel=output_options.PANEL,
        ),
    ] = False,
    timeline_step: Annotated[
        str | None,
        Option(
            help="The time between points of the timeline.",
            metavar="LENGTH",
            rich_help_panel=output_options.PANEL,
        ),
    ] = None,
    output: Output,
    limit: Limit = None,
    writing: Writing,
    reporting: Reporting,
) -> None:
    """Each node's probability of infection, and the expected size and cost.

    A case written B@3 is introduced at step or time 3.
    """
    writing.check(outbreak.source)
    attributes = introduction.attributes + reporting.attributes
    network = outbreak.open(introduction.around, attributes)
    reporting.check(network)
    writing.check_network(network, "risk")
    request = {
        "positive": split_ids(positive, network) or None,
        "negative": split_ids(negative, network) or None,
        "method": method,
        "quantile": quantile,
        **introduction.keywords(network),
        **outbreak.keywords(network),
    }
    result = sirneo.risk(network, timeline=timeline, timeline_step=timeline_step, **request)
    writing.store(result)
    has_timeline = result.timeline is not None
    if reporting.report is not None:
        reporting.save(result if has_timeline else _with_curve(result, request))
    output.show_result(result, limit, "timeline" if has_timeline else None)


def _with_curve(result: "RiskResult", request: dict[str, Any]) -> "RiskResult":
    """Add a timeline for the report alone, so that asking for one changes no other number."""
    if request["method"] == "auto" or result.kind == "estimate":
        seed = request.get("rng_seed", result.rng_seed or 0)
        attempts = [request | {"rng_seed": seed}]
    else:
        sampled = {"method": "monte-carlo", "rng_seed": 0, "quantile": None}
        attempts = [request, request | sampled | {"max_seconds": None, "max_memory": None}]
    for attempt in attempts:
        try:
            curve = sirneo.risk(result.network, timeline=True, **attempt).timeline
            return replace(result, timeline=curve)
        except SirneoError as error:
            reason = error
    tell(f"The report has no curve over time. {reason}")
    return result
