"""What every exact engine returns."""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats
from sirneo.kernels.exact.rooted import Rooted
from sirneo.kernels.graph import Graph


class Solution(NamedTuple):
    """`risk` has a value per node. `sizes[k]` is the chance that exactly k nodes are infected."""

    risk: Floats
    sizes: Floats | None


def unrooted(graph: Graph, part: Rooted, risk: Floats, sizes: Floats | None) -> Solution:
    """The solution for a whole graph, from the risks of a root and its members."""
    everyone = np.zeros(len(graph.indptr) - 1)
    # Rounding can take a sum just past its limit.
    everyone[part.certain], everyone[part.members] = risk[0], np.minimum(risk[1:], risk[0])
    if sizes is not None:
        sizes = np.pad(np.minimum(sizes, 1), (len(part.certain), 0))
        sizes = np.pad(sizes, (0, len(everyone) + 1 - len(sizes)))
    return Solution(everyone, sizes)
