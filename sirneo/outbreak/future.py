"""A model carried past its end, for forecasts and decisions."""

from dataclasses import replace

import numpy as np

from sirneo.basics.arrays import Flags
from sirneo.errors import InputError
from sirneo.kernels.posterior.model import Model, Tests
from sirneo.kernels.process import NEVER
from sirneo.outbreak.meeting import Meetings, Rows, taken

_MOST_REPEATED_ROWS = 100_000_000


def carried_on(model: Model, meetings: Meetings, steps: int, replay: int) -> Model:
    """With `replay`, that many last steps are repeated, in place of any later timed rows."""
    now, until = model.until, model.until + steps
    outside = model.outside
    if not replay:
        contacts, stays = meetings.up_to(until)
    else:
        contacts = _repeated(
            meetings.contacts, meetings.contact_times > -np.inf, now, until, replay
        )
        stays = _repeated(meetings.stays, meetings.stay_times > -np.inf, now, until, replay)
        if outside is not None:
            last = np.broadcast_to(outside.last, model.nodes).copy()
            last[np.broadcast_to(outside.first, model.nodes) > now] = -NEVER
            last[(now < last) & (last < NEVER)] = now
            dated = stays.place < meetings.stay_places
            np.maximum.at(last, stays.node[dated], stays.last[dated])
            outside = outside._replace(last=last)
    initial = model.initial
    if replay and initial is not None:
        initial = initial._replace(step=np.where(initial.step > now, NEVER, initial.step))
    return replace(
        model,
        until=until,
        contacts=contacts,
        stays=stays,
        initial=initial,
        outside=outside,
        tests=Tests(),
        onsets=None,
    )


def _repeated(rows: Rows, timed: Flags, now: int, until: int, replay: int) -> Rows:
    kept = np.flatnonzero(rows.first <= now)
    recent = kept[timed[kept] & (rows.last[kept] > now - replay)]
    shifts = np.arange(replay, until - now + replay, replay)
    if len(recent) * len(shifts) > _MOST_REPEATED_ROWS:
        raise InputError(
            f"--replay would make over {_MOST_REPEATED_ROWS:,} rows; give a shorter --forecast."
        )
    copies = taken(rows, np.append(kept, np.tile(recent, len(shifts))))
    first, last = copies.first.copy(), np.minimum(copies.last, now)
    last[: len(kept)][~timed[kept]] = until
    shift = np.repeat(shifts, len(recent))
    first[len(kept) :] = np.maximum(first[len(kept) :], now - replay + 1) + shift
    last[len(kept) :] += shift
    copies = copies._replace(first=first, last=np.minimum(last, until))
    return taken(copies, first <= until)
