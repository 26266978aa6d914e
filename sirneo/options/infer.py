"""The options of `infer`."""

from typing import Annotated, TypedDict

from sirneo.basics.times import Length
from sirneo.options.declaring import Option, group
from sirneo.options.observations import ObservationOptions
from sirneo.options.outbreak import OutbreakOptions, RandomCase
from sirneo.options.questions import Evidence
from sirneo.options.work import WorkOptions


@group("Forecast")
class Forecasting(TypedDict, total=False):
    forecast: Annotated[Length | None, Option("LENGTH", "number", says="It looks {} ahead.")]
    """How far to look past --until, as in 7d."""
    replay: Annotated[
        Length | None,
        Option("LENGTH", "number", says="The contacts and stays of the last {} are repeated."),
    ]
    """For the future, repeat the contacts and stays of this last stretch, as in 7d."""


@group("Method")
class InferOptions(
    ObservationOptions, Evidence, RandomCase, OutbreakOptions, Forecasting, WorkOptions, total=False
):
    method: Annotated[str, Option("NAME", default="auto")]
    """exact, mcmc, or auto: exact where that is cheap."""
