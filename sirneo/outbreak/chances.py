"""Probabilities that may be in doubt, and may differ by type of contact or kind of test."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from sirneo.basics.times import as_number
from sirneo.basics.wording import suggestion
from sirneo.errors import InputError
from sirneo.kernels.posterior.model import Chance
from sirneo.options.outbreak import FIT, is_distribution
from sirneo.outbreak.course import chance
from sirneo.outbreak.lengths import spelt

_FORMS = "a number, uniform:LOW:HIGH, beta:MEAN:SD or fit"


@dataclass
class Chances:
    """Collects a model's chances. Only an `observed` outbreak can fit one."""

    observed: bool
    listed: list[Chance] = field(default_factory=list)

    def add(self, name: str, given: Any) -> int:
        """The position of the chance of that name, such as `outside` or `p.home`."""
        for position, known in enumerate(self.listed):
            if known.name == name:
                return position
        option, _, part = name.partition(".")
        self.listed.append(self._parsed(name, given, f"--{option}" + f" for {part!r}" * bool(part)))
        return len(self.listed) - 1

    def certain(self) -> int:
        """A chance of 1, for rows that carry their own probability as a factor."""
        return self.add("certain", 1.0)

    def _parsed(self, name: str, given: Any, option: str) -> Chance:
        what = f"{option} is {spelt(given)}"
        if not is_distribution(given):
            if isinstance(given, str) and as_number(given) is None:
                raise InputError(f"{option} is {given!r}; it must be {_FORMS}.")
            return Chance.fixed(name, chance(given, option))
        if not isinstance(given, str):
            return _frozen(name, given, what)
        family, *parts = given.strip().lower().split(":")
        if family == FIT:
            if not self.observed:
                raise InputError(
                    f"{what}, but there is nothing to fit it to. Give --observations, or say what "
                    "you know of it, as in uniform:0.1:0.3 or beta:0.2:0.05."
                )
            return Chance(name, 0.0, 1.0)
        if family not in ("uniform", "beta") or len(parts) != 2:
            raise InputError(f"{what}; it must be {_FORMS}.")
        first, second = (chance(part, f"{what}, and a part of it") for part in parts)
        if family == "uniform":
            if first > second:
                raise InputError(f"{what}; LOW must not be above HIGH.")
            return Chance(name, first, second)
        widest = (first * (1 - first)) ** 0.5
        if not 0 < second < widest:
            raise InputError(f"{what}; with that mean, SD must be between 0 and {widest:.3g}.")
        weight = (widest / second) ** 2 - 1
        return Chance(name, 0.0, 1.0, first * weight, (1 - first) * weight)


def _frozen(name: str, given: Any, what: str) -> Chance:
    family = getattr(getattr(given, "dist", None), "name", None)
    if family not in ("uniform", "beta"):
        raise InputError(f"{what}; a probability takes a frozen scipy.stats.beta or uniform.")
    low, high = map(float, given.support())
    if not 0 <= low <= high <= 1 + 1e-12:
        raise InputError(f"{what}, which goes from {low:g} to {high:g}, not within 0 and 1.")
    shapes = dict(zip("ab", given.args, strict=False)) | given.kwds if family == "beta" else {}
    return Chance(name, low, min(high, 1.0), float(shapes.get("a", 1)), float(shapes.get("b", 1)))


def is_by_name(given: Any) -> bool:
    return isinstance(given, Mapping) or (isinstance(given, str) and "=" in given)


def named_pairs(text: str, option: str, noun: str) -> list[tuple[str, str]]:
    pairs, begun = [], ""
    for part in text.split(","):
        name, equals, value = (begun + part).rpartition("=")
        # A name may hold commas.
        begun = "" if equals else f"{value},"
        pairs += [(name.strip(), value.strip())] * bool(equals)
    if begun:
        raise InputError(f"{option} is {text!r}; give each value a {noun}, as in NAME=0.2.")
    return pairs


def by_name(given: Any, option: str, names: Collection[str], noun: str) -> dict[str, Any]:
    """The values in `home=0.2,work=fit`, or in a mapping. Each must name one of `names`."""
    if isinstance(given, Mapping):
        pairs = [(str(name), value) for name, value in given.items()]
    else:
        pairs = named_pairs(given, option, noun)
    values: dict[str, Any] = {}
    for name, value in pairs:
        alike = [known for known in names if known.casefold() == name.casefold()]
        if name not in names and len(alike) != 1:
            there = ", ".join(repr(known) for known in names if known) or "none"
            raise InputError(
                f"{option} names the {noun} {name!r}, which is not in the data."
                f"{suggestion(name, names)} They are: {there}."
            )
        if (name := name if name in names else alike[0]) in values:
            raise InputError(f"{option} gives two values for {name!r}.")
        values[name] = value
    return values
