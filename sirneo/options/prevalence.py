"""The options and methods of `prevalence`."""

from typing import Annotated, Required, TypedDict

from sirneo.options.declaring import Option, group
from sirneo.options.methods import Method, method_help
from sirneo.options.work import WorkOptions

# The options that every method honours.
COVERED_OPTIONS = frozenset({"beta", "until", "delta", "fraction", "partition", "points"})

METHODS = {
    "exact": Method("exact", "every state of a small network", "delta_property"),
    "monte-carlo": Method("estimate", "random runs", "delta_property"),
    "nimfa": Method("upper-bound", "one equation per node", "delta_property"),
    "pair": Method("approximation", "equations per node and link", "delta_property"),
    "umff": Method("approximation", "one equation per group of --partition", "delta_property"),
    "hmf": Method("approximation", "one equation per degree"),
}


@group("Infection")
class EndemicOptions(TypedDict, total=False):
    beta: Required[Annotated[float, Option("RATE")]]
    """The rate of infection per link and unit of time; a link's weight multiplies it."""
    until: Required[Annotated[float, Option("TIME")]]
    """The time up to which to follow it."""
    delta: Annotated[float | None, Option("RATE")]
    """The rate of cure: 1 unless told."""
    delta_property: Annotated[str | None, Option("NAME", by_node=True)]
    """A node attribute with each node's rate of cure."""
    fraction: Annotated[float | None, Option("P")]
    """Instead of cases: each node's chance of starting infected."""
    partition: Annotated[str | None, Option("BY", by_node=True)]
    """Groups: a node attribute, degree, communities, one or nodes."""
    points: Annotated[int, Option("N", default=101)]
    """Evenly spaced times at which prevalence is given: 101 unless told."""


@group("Method")
class PrevalenceOptions(EndemicOptions, WorkOptions, total=False):
    method: Annotated[str, Option("NAME", default="auto", help=method_help(METHODS))]
