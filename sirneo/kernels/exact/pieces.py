"""Splits a rooted network into pieces that can be solved one at a time."""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints, Nodes
from sirneo.kernels.exact.dominators import entangled
from sirneo.kernels.exact.rooted import Piece
from sirneo.kernels.graph import row_starts
from sirneo.kernels.jit.compiling import hot_kernel, plain_kernel


class Pieces(NamedTuple):
    """Piece i has `members[starts[i]:starts[i + 1]]`, and is entered only from `roots[i]`.

    That root is node 0 or a member of an earlier piece. Given that it is infected, what happens
    in the piece is independent of the rest. `tail` and `head` are numbered within their piece.
    """

    roots: Nodes
    starts: Ints
    members: Nodes
    arc_starts: Ints
    tail: Nodes
    head: Nodes
    p: Floats
    q: Floats

    @property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    def nodes(self, index: int) -> Nodes:
        return self.members[self.starts[index] : self.starts[index + 1]]

    def piece(self, index: int) -> Piece:
        arcs = slice(self.arc_starts[index], self.arc_starts[index + 1])
        size = len(self.nodes(index))
        return Piece(size, self.tail[arcs], self.head[arcs], self.p[arcs], self.q[arcs])

    def places(self) -> tuple[Nodes, Nodes]:
        """Each node's piece, which is −1 for node 0, and its number within that piece."""
        return _places(self.starts, self.members)

    def unconditional(self, given_root: Floats) -> Floats:
        """Each node's risk, from its risk given that the root of its piece is infected."""
        risk = given_root.copy()
        risk[0] = 1
        _multiply_down(self.roots, self.starts, self.members, risk)
        return risk

    def on_the_way(self, targets: Flags) -> Flags:
        """The targets, and the roots of the pieces that lead to them."""
        needed = targets.copy()
        mark_up(self.roots, self.starts, self.members, needed)
        return needed


def split(whole: Piece) -> Pieces:
    above, group, matters = entangled(whole)
    is_first = group == np.arange(len(group))
    is_first[0] = False
    count = int(is_first.sum())
    index = (np.cumsum(is_first) - 1)[group[1:]].astype(np.int32)
    starts = row_starts(index, count)
    members = (np.argsort(index, kind="stable") + 1).astype(np.int32)
    home, place = _places(starts, members)
    arcs = np.flatnonzero(matters)
    arcs = arcs[np.argsort(home[whole.head[arcs]], kind="stable")]
    tail, head = whole.tail[arcs], whole.head[arcs]
    return Pieces(
        roots=above[is_first],
        starts=starts,
        members=members,
        arc_starts=row_starts(home[head], count),
        tail=place[tail] * (home[tail] == home[head]),
        head=place[head],
        p=whole.p[arcs],
        q=whole.q[arcs],
    )


def _places(starts: Ints, members: Nodes) -> tuple[Nodes, Nodes]:
    home, place = np.full(len(members) + 1, -1, np.int32), np.zeros(len(members) + 1, np.int32)
    home[members] = index = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    place[members] = np.arange(1, len(members) + 1) - starts[index]
    return home, place


@plain_kernel
def _multiply_down(roots: Nodes, starts: Ints, members: Nodes, risk: Floats) -> None:
    for index in range(len(roots)):
        for place in range(starts[index], starts[index + 1]):
            risk[members[place]] *= risk[roots[index]]


@hot_kernel
def mark_up(roots: Nodes, starts: Ints, members: Nodes, needed: Flags) -> None:
    """Mark the root of each group that has a marked member, from the last group to the first."""
    for index in range(len(roots) - 1, -1, -1):
        for place in range(starts[index], starts[index + 1]):
            needed[roots[index]] |= needed[members[place]]
