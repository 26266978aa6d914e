"""The options that say how much work is done, and where."""

from typing import Annotated, Any, TypedDict

from sirneo.options.declaring import Option, group


@group("Method")
class SamplingOptions(TypedDict, total=False):
    runs: Annotated[int | None, Option("N", family="stopping")]
    """Random runs to make: 10,000 unless told."""
    tolerance: Annotated[float | None, Option("WIDTH", family="stopping")]
    """Run until every interval is within ± this."""
    rng_seed: Annotated[int | None, Option("N")]
    """Makes the runs repeatable."""
    threads: Annotated[int | None, Option("N", family="workers")]
    """Threads to use: all cores unless told."""
    cluster: Annotated[Any, Option("ADDRESS", family="workers")]
    """Sample on this Dask scheduler."""


@group("Method")
class WorkOptions(SamplingOptions, total=False):
    max_seconds: Annotated[float | None, Option("SECONDS")]
    """Refuse exact work estimated to take longer: 120 unless told."""
    max_memory: Annotated[float | None, Option("GB")]
    """Refuse exact work that needs more memory: 4 GB unless told."""


@group("Method")
class ExactOrSampled(WorkOptions, total=False):
    method: Annotated[str, Option("NAME", default="auto")]
    """exact, monte-carlo, or auto: exact where that is cheap."""
