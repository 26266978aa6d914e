"""Solves pieces by subsets; where they are many, without returning to Python for each."""

from collections.abc import Iterator

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints
from sirneo.kernels.exact import subsets
from sirneo.kernels.exact.pieces import Pieces
from sirneo.kernels.exact.subsets import confine, fill, load
from sirneo.kernels.jit.compiling import hot_kernel
from sirneo.running.feedback import Advance

LARGEST = 16
_CALL_SECONDS = 3e-7
_BATCH_SECONDS = 0.1
_WORTH_COMPILING = 200


def seconds(sizes: Ints) -> Floats:
    return subsets.seconds(sizes) + _CALL_SECONDS * sizes


def in_batches(costs: Floats, advance: Advance) -> Iterator[slice]:
    """Runs of items that are short enough for Ctrl-C to be felt at once."""
    cuts = np.flatnonzero(np.diff(np.cumsum(costs) // _BATCH_SECONDS)) + 1
    for start, stop in zip([0, *cuts], [*cuts, len(costs)], strict=True):
        yield slice(start, stop)
        advance(costs[start:stop].sum())


def solve(pieces: Pieces, chosen: Ints, required: Flags, risk: Floats, advance: Advance) -> float:
    """Add each member's risk given its root; return the chance of reaching all `required`."""
    sizes = pieces.sizes[chosen]
    single = chosen[sizes == 1]
    members, links = pieces.members[pieces.starts[single]], pieces.p[pieces.arc_starts[single]]
    risk[members] = links
    chance = float(links[required[members]].prod())
    batched = (sizes > 1) & (sizes <= LARGEST)
    if np.count_nonzero(batched) >= _WORTH_COMPILING:
        workspace, small = subsets.workspace(int(sizes[batched].max())), chosen[batched]
        for batch in in_batches(seconds(sizes[batched]), advance):
            chance *= _solve(pieces, small[batch], required, risk, *workspace)
        chosen, sizes = chosen[~batched], sizes[~batched]
    for index in chosen[sizes > 1]:
        members, chances = pieces.nodes(index), subsets.outbreaks(pieces.piece(index), advance)
        risk[members] = subsets.member_risks(chances)
        chance *= float(subsets.holding(chances, required[members]).sum())
    return chance


@hot_kernel
def _solve(
    pieces: Pieces,
    chosen: Ints,
    required: Flags,
    risk: Floats,
    arcs: Floats,
    reach: Floats,
    sets: Ints,
    weights: Floats,
) -> float:
    product = 1.0
    for index in chosen:
        first = pieces.starts[index]
        size = pieces.starts[index + 1] - first
        own = slice(pieces.arc_starts[index], pieces.arc_starts[index + 1])
        load(size, pieces.tail[own], pieces.head[own], pieces.p[own], pieces.q[own], arcs, reach)
        fill(arcs, reach, size, sets, weights)
        confine(arcs, reach, size, size - size, 1 << size)
        success = 0.0
        for infected in range(1 << size):
            chance, complete = reach[1 << size | infected], True
            for member in range(size):
                if infected >> member & 1:
                    risk[pieces.members[first + member]] += chance
                elif required[pieces.members[first + member]]:
                    complete = False
            success += chance * complete
        product *= success
    return product
