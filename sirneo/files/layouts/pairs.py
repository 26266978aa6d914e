"""What every layout is made into."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from sirneo.files.text.cells import Table
from sirneo.options.reading import ReadOptions


class Pairs(NamedTuple):
    """A row for each contact, the options under which to read it, and nodes that may have none."""

    table: Table
    options: ReadOptions
    nodes: Sequence[Hashable] = ()
