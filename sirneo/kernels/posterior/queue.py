"""A queue of attempts in order of time, and the drawing of attempts that succeed.

Within a step, the attempts on a node are a Poisson process at their hazards. The node is infected
if there is any, and the first is to blame: that is the model's rule of blame.
"""

from sirneo.basics.arrays import Array, Ints
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.posterior.records import Row, record

# `link` is a link, or −1 − a stay. The meaning of `sort` is up to the queue's user.
EVENT = record(
    step="i8", moment="f8", link="i8", node="i4", source="i4", kind="i4", stage="i2", sort="i2"
)


@helper
def _before(one: Row, other: Row) -> bool:
    if one.step != other.step:
        return bool(one.step < other.step)
    return bool(one.moment < other.moment or (one.moment == other.moment and one.sort < other.sort))


@helper
def push(
    queue: Array,
    count: Ints,
    when: tuple[int, float],
    node: int,
    cause: tuple[int, int, int, int],
    sort: int,
) -> None:
    """`cause` is the source, link, kind and stage. `count` is the length, and 1 after overflow.

    Row 0 is spare, and the heap begins at row 1.
    """
    if count[0] + 1 >= len(queue):
        count[1] = 1
        return
    event = queue[0]
    event.step, event.moment = when
    event.source, event.link, event.kind, event.stage = cause
    event.node, event.sort = node, sort
    count[0] += 1
    at = count[0]
    while at > 1 and _before(event, queue[at >> 1]):
        queue[at] = queue[at >> 1]
        at >>= 1
    queue[at] = event


@helper
def drop_first(queue: Array, count: Ints) -> None:
    moved, at = queue[count[0]], 1
    count[0] -= 1
    while 2 * at <= count[0]:
        child = 2 * at
        if child < count[0] and _before(queue[child + 1], queue[child]):
            child += 1
        if not _before(queue[child], moved):
            break
        queue[at] = queue[child]
        at = child
    queue[at] = moved
