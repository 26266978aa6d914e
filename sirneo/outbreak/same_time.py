"""A notice where contacts with the same time would chain, and by default do not."""

import numpy as np

from sirneo.outbreak.timescale import Timescale
from sirneo.values.network import Network

# One example is enough, so the search ends after so many contacts.
_SEARCHED = 100_000


def cut_chains(window: Network, scale: Timescale) -> list[str]:
    """Contacts that last go on in the next step, so only those of one moment are looked at."""
    if window.time is None or window.end is not None:
        return []
    time = window.time[:_SEARCHED]
    moment = np.cumsum(np.append(0, np.diff(time) != 0)) * np.int64(window.nodes)
    source, target = window.source[:_SEARCHED], window.target[:_SEARCHED]
    if not window.directed:
        source, target = np.append(source, target), np.append(target, source)
        time, moment = np.tile(time, 2), np.tile(moment, 2)
    order = np.lexsort((target, moment + source))
    leaving = (moment + source)[order]
    low, high = (np.searchsorted(leaving, moment + target, side) for side in ("left", "right"))
    rows = np.flatnonzero((low < high) & (source != target))
    # A contact that leads straight back is no chain.
    ends = target[order[low[rows]]], target[order[high[rows] - 1]]
    onward = np.where(ends[0] != source[rows], *ends)
    chains = np.flatnonzero((onward != source[rows]) & (onward != target[rows]))
    if not len(chains):
        return []
    row = rows[chains[0]]
    path = " to ".join(repr(window.ids[n]) for n in (source[row], target[row], onward[chains[0]]))
    when = scale.text(int(scale.steps(time[row : row + 1])[0]))
    return [
        f"Contacts with the same time do not chain, so nothing passes from {path} at {when}. "
        "--same-time chain lets it, as livestock tracing does."
    ]
