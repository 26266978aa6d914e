"""The continuous-time SIS process that every method solves, and the shape of their answers."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sirneo.basics.arrays import Flags, Floats, Nodes

# A scipy.sparse.csr_array.
Matrix = Any


class Model(NamedTuple):
    """An infected u infects v at rate `beta * links[u, v]`, and is cured at rate `cure[u]`.

    At time 0 each node is infected with probability `start`, independently of the others.
    """

    links: Matrix
    directed: bool
    beta: float
    cure: Floats
    start: Floats

    @property
    def inflow(self) -> Matrix:
        """The links with a row for each receiver."""
        return self.links.T.tocsr() if self.directed else self.links


class Groups(NamedTuple):
    """A partition: each node's group, and each group's number of nodes."""

    member: Nodes
    sizes: Floats

    @classmethod
    def of(cls, member: Any) -> "Groups":
        return cls(np.array(member, dtype=np.int32), np.bincount(member).astype(np.float64))

    def totals(self, values: Floats) -> Floats:
        return np.bincount(self.member, values, len(self.sizes)).astype(np.float64, copy=False)

    def indicator(self) -> Matrix:
        """A matrix with a row for each node and a 1 in its group's column."""
        nodes = len(self.member)
        entries = np.ones(nodes), self.member, np.arange(nodes + 1, dtype=np.int32)
        return sparse.csr_array(entries, shape=(nodes, len(self.sizes)))


class Trajectory(NamedTuple):
    """Expected numbers infected by time and group; then, at the last time, each node's
    probability, the weight of the links from an infected node to a healthy one, and the chance
    of each number infected where the method gives it."""

    totals: Floats
    infected: Floats
    active_links: float
    sizes: Floats | None = None


def link_matrix(nodes: int, tail: Nodes, head: Nodes, weight: Floats, directed: bool) -> Matrix:
    """The weights of repeated links add, as the rates of independent chances do."""
    links = sparse.csr_array((weight, (tail, head)), shape=(nodes, nodes))
    links.eliminate_zeros()
    return links if directed else links + links.T


def reached(links: Matrix, beta: float, start: Floats) -> Flags:
    """The nodes that can ever be infected."""
    seeded = start > 0
    if beta == 0 or seeded.all() or not seeded.any():
        return seeded
    hops = csgraph.dijkstra(links, indices=np.flatnonzero(seeded), unweighted=True, min_only=True)
    return np.asarray(np.isfinite(hops))
