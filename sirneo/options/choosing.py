"""The options of the commands that choose what to do."""

from collections.abc import Hashable, Iterable
from typing import Annotated, Literal, Required, TypedDict

from sirneo.options.declaring import Option, group
from sirneo.options.infer import Forecasting
from sirneo.options.observations import ObservationOptions
from sirneo.options.outbreak import OutbreakOptions, RandomCase
from sirneo.options.questions import Evidence
from sirneo.options.work import ExactOrSampled, WorkOptions


@group("Choosing")
class HowMany(TypedDict, total=False):
    budget: Required[Annotated[int, Option("K")]]
    """How many to choose."""
    candidates: Annotated[str | Iterable[Hashable] | None, Option("A,B", "ids-or-attribute")]
    """Choose among these, or where this attribute is true."""


class ChoiceOptions(
    HowMany,
    RandomCase,
    OutbreakOptions,
    ObservationOptions,
    Evidence,
    Forecasting,
    ExactOrSampled,
    total=False,
):
    pass


@group("Choosing")
class ProtectOptions(ChoiceOptions, total=False):
    remove: Annotated[Literal["nodes", "places", "contacts", "types"] | None, Option()]
    """Immunise nodes (the default), close places, cut contacts, or stop types of contact."""


@group("Choosing")
class Testing(HowMany, total=False):
    goal: Annotated[Literal["find", "learn"] | None, Option()]
    """Find the most unknown cases (the default), or learn most about who is infected."""
    test: Annotated[str | None, Option("KIND")]
    """The kind of test that will be used: the commonest among the observations unless told."""


@group("Method")
class ScreenOptions(
    Testing, RandomCase, OutbreakOptions, ObservationOptions, Evidence, WorkOptions, total=False
):
    method: Annotated[str, Option("NAME", default="auto")]
    """exact, mcmc, or auto: exact where that is cheap."""
