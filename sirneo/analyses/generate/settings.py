"""A simulated hospital and simulated households: networks that have no pairs of contacts."""

from datetime import date

import numpy as np

from sirneo.basics.times import DAY, parse_moment
from sirneo.running.sampling import whole_number
from sirneo.values.network import Network
from sirneo.values.stays import Stays

_FIRST_DAY = date(2024, 1, 1)
_MEAN_STAY, _TRANSFERS, _BEDS = 7, 0.2, 20
# The shares of households with 1, 2, … members.
_HOUSEHOLD_SIZES = (0.15, 0.25, 0.2, 0.22, 0.12, 0.06)


def _numbered(prefix: str, number: int) -> list[str]:
    return [f"{prefix}{each:0{len(str(number))}}" for each in range(1, number + 1)]


def hospital(nodes: int, seed: int, wards: int | None = None, days: int = 60) -> Network:
    """The wards are as full on the first day as later, and those still there have open stays."""
    days, rng = whole_number(days, "--days", 1, 100_000), np.random.default_rng(seed)
    usual = max(round(nodes * _MEAN_STAY / (days + _MEAN_STAY) / _BEDS), 1)
    wards = whole_number(usual if wards is None else wards, "--wards", 1, 100_000)
    admitted = np.sort(np.maximum(rng.integers(-_MEAN_STAY, days, nodes), 0))
    nights = 1 + rng.negative_binomial(2, 2 / (_MEAN_STAY + 1), nodes)
    ward, moved = rng.integers(wards, size=nodes), admitted + rng.integers(1, nights + 1)
    moves = (rng.random(nodes) < _TRANSFERS) & (moved < np.minimum(admitted + nights, days))
    moves &= wards > 1
    onward = (ward + rng.integers(1, max(wards, 2), nodes)) % wards
    node = np.append(np.arange(nodes), np.flatnonzero(moves))
    first = np.append(admitted, moved[moves])
    last = np.append(np.where(moves, moved, admitted + nights), (admitted + nights)[moves])
    rows, midnight = np.lexsort((first, node)), parse_moment(_FIRST_DAY, "date", "The first day")
    stays = Stays(
        node.astype(np.int32),
        np.append(ward, onward[moves]),
        midnight + first * DAY,
        np.where(last < days, midnight + (last + 1) * DAY, np.inf),
        _numbered("W", wards),
        whole_days=True,
    )
    nobody = np.empty(0, np.int32)
    return Network(_numbered("P", nodes), nobody, nobody, clock="date", stays=stays.with_rows(rows))


def households(nodes: int, seed: int) -> Network:
    sizes = 1 + np.random.default_rng(seed).choice(len(_HOUSEHOLD_SIZES), nodes, p=_HOUSEHOLD_SIZES)
    homes = np.repeat(np.arange(nodes), sizes)[:nodes].tolist()
    names, nobody = _numbered("H", homes[-1] + 1), np.empty(0, np.int32)
    attributes = {"household": [names[home] for home in homes]}
    return Network(_numbered("P", nodes), nobody, nobody, attributes=attributes)
