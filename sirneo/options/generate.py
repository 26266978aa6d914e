"""The options of `generate`."""

from typing import Annotated, TypedDict

from sirneo.basics.times import Length
from sirneo.options.declaring import Option, group
from sirneo.options.observations import ObservationRates
from sirneo.options.outbreak import OutbreakOptions, RandomCase


@group("Shape")
class Shape(TypedDict, total=False):
    nodes: Annotated[int | None, Option("N")]
    """How many, for all families but the grid."""
    density: Annotated[float | None, Option("P", family="density")]
    """random: each pair's chance of a contact; 0.3 unless told."""
    degree: Annotated[float | None, Option("D", family="density")]
    """random: the mean degree, instead."""
    blocks: Annotated[int | None, Option("N")]
    """block: how many; 3 unless told."""
    within: Annotated[float | None, Option("P")]
    """block: the density within a block; 0.6 unless told."""
    between: Annotated[float | None, Option("P")]
    """block: the density between blocks; 0.2 unless told."""
    links: Annotated[int | None, Option("N")]
    """scale-free: the contacts each new node brings; 3 unless told."""
    shortcuts: Annotated[float | None, Option("P")]
    """scale-free: the share that go anywhere, by degree; else 0."""
    rows: Annotated[int | None, Option("N")]
    """grid: how many."""
    columns: Annotated[int | None, Option("N")]
    """grid: as many as rows unless told."""
    wards: Annotated[int | None, Option("N")]
    """hospital: how many; one for about 20 beds unless told."""
    days: Annotated[int | None, Option("N")]
    """hospital: how many; 60 unless told."""
    directed: Annotated[bool, Option()]
    """random, block: draw each direction by itself."""


@group("Shape")
class GenerateOptions(Shape, total=False):
    p: Annotated[float | None, Option("P")]
    """Put this probability on every contact."""
    rng_seed: Annotated[int | None, Option("N")]
    """Makes the network repeatable."""


@group("Plan of tests")
class TestPlan(TypedDict, total=False):
    test_share: Annotated[float | None, Option("P")]
    """The share of those present who are tested in each step, or in each round."""
    test_every: Annotated[Length | None, Option("LENGTH", "number")]
    """Test in rounds this far apart, the last at the end."""
    test_on_admission: Annotated[bool, Option()]
    """Test at the start of every stay."""


@group("Method")
class SimulatedOutbreakOptions(
    TestPlan, ObservationRates, RandomCase, OutbreakOptions, total=False
):
    rng_seed: Annotated[int | None, Option("N")]
    """Makes the outbreak repeatable."""
