"""What every exact engine returns."""

from typing import NamedTuple

from sirneo.arrays import Floats


class Solution(NamedTuple):
    """`risk` has a value per node. `sizes[k]` is the chance that exactly k nodes are infected."""

    risk: Floats
    sizes: Floats | None
