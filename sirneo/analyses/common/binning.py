"""How much of a timed network's order is lost when its times are put into steps."""

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints
from sirneo.outbreak.timescale import Timescale
from sirneo.values.network import Network

# Beyond so many contacts, the chains through some of the nodes stand for all.
_MOST_CONTACTS = 200_000


def share_within_a_step(window: Network, scale: Timescale, lasting: float) -> float:
    """Of the chains of two contacts at most `lasting` apart, the share that falls in one step."""
    assert window.time is not None
    stride = window.contacts // _MOST_CONTACTS + 1
    inward = _ends(window, window.target, window.source, stride)
    outward = _ends(window, window.source, window.target, stride)
    if not window.directed:
        inward = outward = tuple(map(np.concatenate, zip(inward, outward, strict=True)))
    (middle, sender, row), (onward_middle, receiver, onward_row) = inward, outward
    came, went = window.time[row], window.time[onward_row]
    step_end = scale.times(scale.steps(came) + 1)
    # A contact that goes on into the next step can still pass the infection on.
    brief = np.ones(len(went), dtype=bool)
    if window.end is not None:
        brief = window.end[onward_row] <= scale.times(scale.steps(went) + 1)

    def chains(kept: Array, before: Floats) -> int:
        """Those that go straight back are none."""
        there, back = middle * window.nodes + sender, onward_middle * window.nodes + receiver
        every = _pairs(middle, came, before, onward_middle[kept], went[kept])
        return every - _pairs(there, came, before, back[kept], went[kept])

    latest = np.nextafter(came + lasting, np.inf)
    lost = chains(brief, np.minimum(step_end, latest))
    return lost / max(chains(np.ones_like(brief), latest), 1)


def _ends(window: Network, middle: Array, other: Array, stride: int) -> tuple[Ints, ...]:
    rows = np.flatnonzero(middle % stride == 0)
    return middle[rows].astype(np.int64), other[rows].astype(np.int64), rows


def _pairs(key: Ints, after: Floats, before: Floats, later_key: Ints, time: Floats) -> int:
    """Count the pairs with one key in which `time` lies strictly between `after` and `before`."""
    # NumPy orders complex numbers by their real part first.
    keys = np.unique(np.concatenate([key, later_key]), return_inverse=True)[1]
    listed, mine = np.sort(keys[len(key) :] + 1j * time), keys[: len(key)]
    before = np.minimum(before, time.max(initial=0) + 1)
    low = np.searchsorted(listed, mine + 1j * after, side="right")
    return int(np.maximum(np.searchsorted(listed, mine + 1j * before) - low, 0).sum())
