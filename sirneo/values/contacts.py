"""Operations on a network's contacts that every source shares."""

from collections.abc import Hashable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats, Nodes
from sirneo.basics.sorting import MANY_ROWS, row_order
from sirneo.basics.times import Moment, parse_moment
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.values.network import Network
from sirneo.values.order import pair_keys, with_nodes

_BLOCK = 2**15


def tidy(network: Network, repeats: str = "combine") -> Network:
    """Apply the rules for self-contacts, mirror images and repeated rows, with notices."""
    if repeats not in ("combine", "once"):
        raise InputError(f"--repeats is {repeats!r}; it must be 'combine' or 'once'.")
    loops = network.source == network.target
    if dropped := int(np.count_nonzero(loops)):
        notice = f"Dropped {count(dropped, 'self-contact')}, which cannot transmit."
        network = network.with_rows(~loops, notice)
    if network.type is not None:
        network = _without_mirrored_types(network, network.type)
    elif is_mirrored(network):
        network = network.with_rows(
            network.source < network.target,
            "Every row has its mirror image, so each contact is counted once.",
        )
    return _settle_repeats(network, repeats)


def _without_mirrored_types(network: Network, codes: Nodes) -> Network:
    forward = network.source < network.target
    rows = np.bincount(codes, minlength=len(network.types))
    balanced = np.flatnonzero(rows == 2 * np.bincount(codes[forward], minlength=len(rows)))
    mirrored = [code for code in balanced.tolist() if is_mirrored(network.with_rows(codes == code))]
    if not mirrored:
        return network
    names = ", ".join(repr(network.types[code]) for code in mirrored)
    return network.with_rows(
        forward | ~np.isin(codes, mirrored),
        f"Every row of type {names} has its mirror image, so each such contact is counted once.",
    )


def is_mirrored(network: Network) -> bool:
    """Whether an undirected network without self-contacts lists every row both ways."""
    forward = network.source < network.target
    if network.directed or not 0 < network.contacts == 2 * np.count_nonzero(forward):
        return False
    if network.source.sum() != network.target.sum():
        return False
    columns: list[Array] = [pair_keys(network), *network.contact_values]

    def in_order(rows: Flags) -> list[Array]:
        half = [column[rows] for column in columns]
        order = row_order(half)
        return [column[order] for column in half]

    return all(map(np.array_equal, in_order(forward), in_order(~forward)))


def _occasions(network: Network) -> list[Floats]:
    """What tells two contacts of one pair apart."""
    kind = None if network.type is None else network.type.astype(np.float64)
    return [column for column in (network.time, network.end, kind) if column is not None]


def _count_repeats(network: Network) -> int:
    def count_in(start: int, stop: int) -> int:
        keys = pair_keys(network, slice(start, stop))
        # A hash is enough for a count, and is compared far faster than rows are.
        for column in _occasions(network):
            keys *= 0x2545F4914F6CDD1D
            keys ^= keys >> 32
            keys *= 0x2545F4914F6CDD1D
            keys += column[start:stop].view(np.int64)
        if network.contacts >= MANY_ROWS:
            import polars as pl

            return len(keys) - pl.Series(keys).n_unique()
        keys.sort()
        return int(np.count_nonzero(keys[1:] == keys[:-1]))

    time, starts = network.time, [0]
    if time is not None and (time[1:] >= time[:-1]).all():
        # Rows in order of time can be counted in blocks that fit the processor's cache.
        starts += np.searchsorted(time, time[_BLOCK::_BLOCK]).tolist()
    with ThreadPoolExecutor(2) as pool:
        return sum(pool.map(count_in, starts, [*starts[1:], network.contacts]))


def _settle_repeats(network: Network, repeats: str) -> Network:
    if repeats == "once":
        return _first_of_each(network, [pair_keys(network), *_occasions(network)])
    if repeated := _count_repeats(network):
        notice = (
            f"Found {count(repeated, 'repeated row')}. Each is a separate chance of "
            "transmission; --repeats once counts them once."
        )
        return network.with_notice(notice)
    return network


def _first_of_each(network: Network, keys: list[Array]) -> Network:
    # Keeping the strongest row makes the choice independent of the rows' order.
    strength = [-column for column in (network.p, network.weight) if column is not None]
    order = row_order(keys + strength)
    fresh = np.ones(network.contacts, dtype=bool)
    fresh[1:] = np.any([key[order[1:]] != key[order[:-1]] for key in keys], axis=0)
    if fresh.all():
        return network
    kept = ", keeping the highest p or weight" if strength else ""
    notice = f"Dropped {count(int((~fresh).sum()), 'repeated row')}{kept}."
    return network.with_rows(np.sort(order[fresh]), notice)


class UntimedError(InputError):
    """A window of time was to cut a network that has no times."""


def within_window(network: Network, since: Moment | None, until: Moment | None) -> Network:
    """The timed contacts and the stays that overlap a window, which includes both its ends."""
    if network.time is None and network.stays is None:
        if since is not None:
            raise UntimedError("--since needs contacts with times, and these have none.")
        return network
    first = -np.inf if since is None else parse_moment(since, network.clock, "--since")
    last = np.inf
    if until is not None:
        last = parse_moment(until, network.clock, "--until", inclusive=True)
    if first > last:
        raise InputError(f"--since {since} is later than --until {until}.")
    if network.stays is not None:
        network = replace(network, stays=network.stays.within(first, last))
    if network.time is None:
        return network
    inside = network.time >= first
    if network.end is not None:
        inside |= network.end > first
        network = replace(
            network, time=np.maximum(network.time, first), end=np.maximum(network.end, first)
        )
    assert network.time is not None
    return network.with_rows(inside & (network.time <= last))


def neighbourhood(network: Network, around: Iterable[Hashable], hops: int) -> Network:
    """The nodes within some hops of others, following direction, with all their contacts.

    Those who ever stayed in one place are a hop apart, since the step decides who of them meet.
    """
    if hops < 0:
        raise InputError(f"--hops is {hops}; it must be 0 or more.")
    inside = np.zeros(network.nodes, dtype=bool)
    inside[network.locate(around, "case")] = True

    def next_ring() -> Nodes:
        from_inside, to_inside = inside[network.source], inside[network.target]
        ring = network.target[from_inside & ~to_inside]
        if (stays := network.stays) is not None:
            shared = np.isin(stays.place, stays.place[inside[stays.node]])
            ring = np.concatenate([ring, stays.node[shared & ~inside[stays.node]]])
        if network.directed:
            return ring
        return np.concatenate([ring, network.source[to_inside & ~from_inside]])

    for _ in range(hops):
        if not len(ring := next_ring()):
            break
        inside[ring] = True
    cut = len(next_ring()) > 0
    kept = network.with_rows(inside[network.source] & inside[network.target])
    return limited_by_hops(with_nodes(kept, np.flatnonzero(inside).astype(np.int32)), hops, cut)


def limited_by_hops(network: Network, hops: int, cut: bool) -> Network:
    """Record whether a limit on hops left out contacts that lead onward."""
    reach = f"--hops {hops} keeps {count(network.nodes, 'node')}"
    notice = (
        f"{reach} and cuts off contacts that lead further. That can change the answer: "
        "infection beyond the limit, or returning from there, is not counted."
        if cut
        else f"{reach}, which is everyone that the cases can reach."
    )
    if network.time is not None or network.stays is not None:
        notice += (
            " A case without a time starts at the first contact kept, so with a latency or "
            "recovery give its time, as in A@3."
        )
    return replace(network, partial=cut, notices=(*network.notices, notice))
