"""The options of the commands that choose what to do."""

from collections.abc import Hashable, Iterable
from typing import Annotated, Required

from sirneo.options.declaring import Option, group
from sirneo.options.outbreak import OutbreakOptions, RandomCase
from sirneo.options.work import ExactOrSampled


@group("Choosing")
class ChoiceOptions(RandomCase, OutbreakOptions, ExactOrSampled, total=False):
    budget: Required[Annotated[int, Option("K")]]
    """How many to choose."""
    candidates: Annotated[str | Iterable[Hashable] | None, Option("A,B", "ids-or-attribute")]
    """Choose among these, or where this attribute is true."""
