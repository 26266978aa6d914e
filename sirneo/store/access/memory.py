"""A server's limits on the memory of a transaction, and what can be done about them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import psutil

from sirneo.store.access.addresses import Address
from sirneo.store.server.local import LocalServer

# Unless it is set, this one is 70% of the heap. The others are then unlimited.
_FOLLOWS_HEAP = "dbms.memory.transaction.total.max"
SETTINGS = (_FOLLOWS_HEAP, "db.memory.transaction.total.max", "db.memory.transaction.max")
_UNITS = ("B", "KiB", "MiB", "GiB", "TiB")
_SMALLER = "work on a smaller network"


class Limit(NamedTuple):
    size: float
    setting: str
    follows_heap: bool


def limits(rows: Iterable[Sequence[Any]]) -> list[Limit]:
    """The limits among a server's settings, the tightest first."""
    found = []
    for setting, value, is_set in rows:
        size = re.fullmatch(rf"(\d+(?:[.,]\d+)?)({'|'.join(_UNITS)})", str(value))
        if size and (number := float(size[1].replace(",", "."))):
            follows_heap = setting == _FOLLOWS_HEAP and not is_set
            found.append(Limit(number * 1024 ** _UNITS.index(size[2]), setting, follows_heap))
    return sorted(found)


def advice(where: Address, on_aura: bool, exceeded: Sequence[Limit], needed: int | None) -> str:
    """What to change. `needed` is the least that the work takes, in bytes, if that is known."""
    if on_aura:
        return f"Aura's limits cannot be set: move to a larger instance, or {_SMALLER}."
    gigabytes = None if needed is None else 2 * needed // 2**30 + 1
    size = "a larger size" if gigabytes is None else f"at least {gigabytes}g"
    if isinstance(where, LocalServer):
        machine = psutil.virtual_memory().total / 2**30
        least = gigabytes or (int(exceeded[0].size / 0.7 / 2**30) + 2 if exceeded else 0)
        if least > machine:
            return (
                f"It needs a heap of at least {least} GB, and this machine has {machine:.0f} GB in "
                f"all. Use a larger server with --uri, or {_SMALLER}."
            )
        size += "" if gigabytes else f", within this machine's {machine:.0f} GB"
        return f"Run `sirneo db stop`, set SIRNEO_NEO4J_HEAP to {size}, and try again."
    names = [
        "server.memory.heap.max_size" if limit.follows_heap else limit.setting for limit in exceeded
    ]
    settings = " and ".join(names) or "server.memory.heap.max_size"
    return f"Have the server's {settings} set to {size}, or {_SMALLER}."


def named_in(message: str, known: Sequence[Limit]) -> list[Limit]:
    """The limit that an error of the server's says was reached."""
    unknown = [Limit(0, setting, setting == _FOLLOWS_HEAP) for setting in SETTINGS]
    return [limit for limit in (*known, *unknown) if limit.setting in message][:1]
