"""Solves a piece whose members form a tree of small blocks, with any arcs.

Several cases tie a tree into one piece. Blocks meet at single nodes, so each needs from its
neighbours only the chance that infection arrives there. One pass inwards and one outwards give
those chances.
"""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.kernels.exact import batches, subsets
from sirneo.kernels.exact.cost import Cost
from sirneo.kernels.exact.pieces import Pieces, split
from sirneo.kernels.exact.rooted import Piece, rooted
from sirneo.kernels.exact.subsets import escape_chance, fill, load
from sirneo.kernels.graph import merged_graph, row_starts
from sirneo.kernels.jit.compiling import hot_kernel
from sirneo.running.feedback import Advance

_ARC_SECONDS = 1e-7
_ARC_BYTES = 100


class BlockTree(NamedTuple):
    """Member i of the piece is node `number[i]` of `blocks`, whose arcs are not the piece's."""

    piece: Piece
    number: Ints
    blocks: Pieces
    cost: Cost


def block_tree(piece: Piece) -> BlockTree | None:
    """The blocks of a piece without its root, if they are all small."""
    inner = piece.tail > 0
    if np.count_nonzero(inner) > batches.LARGEST * piece.size:
        return None
    tail, head = piece.tail[inner], piece.head[inner]
    links = merged_graph(
        piece.size + 1, np.append(tail, head), np.append(head, tail), np.full(2 * len(tail), 0.5)
    )
    found = rooted(links, np.ones(1, np.int32))
    blocks = split(found.piece)
    if blocks.sizes.max() >= batches.LARGEST:
        return None
    number = np.zeros(piece.size + 1, np.int64)
    number[found.members] = np.arange(1, piece.size)
    seconds = 2 * batches.seconds(blocks.sizes + 1).sum() + _ARC_SECONDS * len(tail)
    memory = _ARC_BYTES * len(piece.tail) + float(subsets.memory(blocks.sizes.max() + 1))
    return BlockTree(piece, number, blocks, Cost(seconds, memory))


def risks(tree: BlockTree, advance: Advance) -> Floats:
    blocks = _with_own_arcs(tree)
    from_root = tree.piece.tail == 0
    direct = np.zeros(tree.piece.size)
    direct[tree.number[tree.piece.head[from_root]]] = tree.piece.p[from_root]
    inside, outside = direct.copy(), np.zeros(tree.piece.size)
    messages = np.zeros((2, len(blocks.roots)))
    workspace = subsets.workspace(int(blocks.sizes.max()) + 1)
    costs, forwards = batches.seconds(blocks.sizes + 1), np.arange(len(blocks.roots))
    for inwards, order in ((True, forwards[::-1].copy()), (False, forwards)):
        for batch in batches.in_batches(costs[order], advance):
            _pass(blocks, order[batch], inwards, inside, outside, messages, *workspace)
    return (direct + (1 - direct) * outside)[tree.number[1:]]


def _with_own_arcs(tree: BlockTree) -> Pieces:
    """The blocks with the piece's arcs, in which a block's root is number 1, a member."""
    piece, (home, place) = tree.piece, tree.blocks.places()
    arcs = np.flatnonzero(piece.tail > 0)
    ends = tree.number[np.stack([piece.tail[arcs], piece.head[arcs]])]
    block = home[ends].max(axis=0)
    order = np.argsort(block, kind="stable")
    tail, head = (place[end][order] * (home[end] == block)[order] + 1 for end in ends)
    return tree.blocks._replace(
        arc_starts=row_starts(block, len(tree.blocks.roots)),
        tail=tail,
        head=head,
        p=piece.p[arcs[order]],
        q=piece.q[arcs[order]],
    )


@hot_kernel
def _pass(
    blocks: Pieces,
    order: Ints,
    inwards: bool,
    inside: Floats,
    outside: Floats,
    messages: Floats,
    arcs: Floats,
    reach: Floats,
    sets: Ints,
    weights: Floats,
) -> None:
    """`inside` is the chance of infection from the root or from blocks further out. `outside`
    gathers that from every block. `messages` are what each block sends in, and what came before.
    """
    for index in order:
        hinge, first = blocks.roots[index], blocks.starts[index]
        size = blocks.starts[index + 1] - first + 1
        own = slice(blocks.arc_starts[index], blocks.arc_starts[index + 1])
        load(size, blocks.tail[own], blocks.head[own], blocks.p[own], blocks.q[own], arcs, reach)
        for member in range(size):
            if member:
                chance = inside[blocks.members[first + member - 1]]
            else:
                chance = messages[1, index] + (1 - messages[1, index]) * outside[hinge]
            arcs[0, member, size], arcs[1, member, size] = chance, 1 - chance
        fill(arcs, reach, size, sets, weights)
        for member in range(0 if inwards else 1, 1 if inwards else size):
            chance = _from_the_others(arcs, reach, size, member)
            if inwards:
                messages[0, index], messages[1, index] = chance, inside[hinge]
                inside[hinge] += (1 - inside[hinge]) * chance
            else:
                outside[blocks.members[first + member - 1]] = chance
        if not inwards:
            outside[hinge] += (1 - outside[hinge]) * messages[0, index]


@hot_kernel
def _from_the_others(arcs: Floats, reach: Floats, size: int, member: int) -> float:
    """The chance that other members, infected without this one, infect it."""
    total = 0.0
    for infected in range(1 << size, 2 << size):
        if reach[infected] > 0 and not infected >> member & 1:
            chance, hit = reach[infected], 0.0
            for other in range(size):
                if infected >> other & 1:
                    hit += (1 - hit) * arcs[0, member, other]
                elif other != member:
                    chance *= escape_chance(arcs, size, infected, other)
            total += chance * hit
    return total
