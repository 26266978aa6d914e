"""A model, with what follows at once from its observations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sirneo.basics.arrays import Array, Flags, Ints
from sirneo.errors import InputError
from sirneo.kernels.posterior.answer import OUTSIDE, ImpossibleError
from sirneo.kernels.posterior.layout import lay_out
from sirneo.kernels.posterior.model import Model
from sirneo.kernels.posterior.reach import earliest
from sirneo.kernels.posterior.records import ENDLESS, NEVER, NOBODY, Layout

_MOST_BINS, _FEWEST_BINS, _MOST_BIN_CELLS = 1_024, 32, 4_000_000


@dataclass(frozen=True)
class Problem:
    """`owners` has the node of each link, and `tested` that of each of the layout's tests.

    A test is `sure` if its result cannot be false. Nodes are `ill` or `spared` for certain.
    `usable` kinds can transmit. `focus` is (nodes, 2): about the first and last step of the
    contacts that could explain a node's observations. If `stepwise`, a node's history is drawn by
    going through its steps, and else through the pieces of time in which nothing changes.
    """

    model: Model
    layout: Layout
    owners: Array
    tested: Ints
    sure: Flags
    ill: Flags
    spared: Flags
    usable: Flags
    focus: Ints
    stepwise: bool

    @cached_property
    def brief(self) -> Ints:
        """The kinds of the contacts that last one step."""
        links = self.layout.links
        inward = links["inward"][
            (links["first"] == links["last"]) & (links["other"] < len(self.ill))
        ]
        return np.flatnonzero(np.bincount(inward))

    @cached_property
    def free(self) -> Ints:
        """The nodes that can be infected."""
        return np.flatnonzero(self.layout.nodes["first"][:-1] < NEVER)

    def bins(self, horizon: int | None = None) -> tuple[int, int]:
        """The number of bins of time, and their width. The last is open if there is no end."""
        steps = (self.layout.last if horizon is None else horizon) + 1
        most = min(max(_MOST_BIN_CELLS // self.model.nodes, _FEWEST_BINS), _MOST_BINS)
        width = -(-steps // most)
        return -(-steps // width), width

    def rows_of(self, nodes: Array) -> tuple[list[int], list[int]]:
        """The model's rows of tests that cannot be false, and of onsets, for some nodes."""
        tests = self.layout.tests["row"][self.sure & np.isin(self.tested, nodes)]
        onsets = self.model.onsets
        rows = np.flatnonzero(np.isin(onsets.node, nodes)).tolist() if onsets else []
        return sorted(tests.tolist()), rows


def pose(model: Model, *, counted: bool = True) -> Problem:
    """Raises ImpossibleError where one node's observations are enough to show it."""
    if model.chained:
        raise InputError(
            "The chains cannot follow --same-time chain. Leave it out, or give the contacts times "
            "that put them in order."
        )
    layout = lay_out(model, counted=counted)
    nodes, links, tests = layout.nodes[:-1], layout.links, layout.tests
    owners = np.repeat(np.arange(model.nodes, dtype=np.int32), np.diff(layout.nodes["points"]))
    tested = np.repeat(np.arange(model.nodes), np.diff(layout.nodes["tests"]))
    least, most = (np.array([chance[end] for chance in model.chances]) for end in (1, 2))
    assays, dated = layout.assays[tests["assay"]], tests["step"] < NEVER
    curved = dated & (assays["curve_end"] > assays["curve"])
    sure = least[np.where(tests["positive"], assays["specificity"], assays["sensitivity"])] == 1
    sure &= tests["positive"] | ~curved
    has_onset = nodes["onset_first"] < NEVER
    ill, spared = has_onset.copy(), np.zeros(model.nodes, dtype=np.bool_)
    ill[tested[sure & tests["positive"]]] = True
    spared[tested[sure & ~tests["positive"] & ~dated]] = True
    nodes["detected"] = model.detected
    usable = (layout.kinds["factor"] > 0) & (np.append(most, 1)[layout.kinds["chance"]] > 0)

    first, _ = earliest(layout, usable, spared)
    end = np.zeros(model.nodes, np.int64)
    np.maximum.at(end, owners, links["last"] + 1)
    np.maximum.at(end, layout.stays["node"], layout.stays["last"] + 1)
    np.maximum.at(end, tested[dated], tests["step"][dated] + 1)
    nodes["first"], nodes["end"] = first, np.where(first < NEVER, end, NEVER)
    stepwise = _is_stepwise(layout, np.bincount(tested[curved], minlength=model.nodes))
    focus = _explaining(layout, tested, tests["positive"] & dated, layout.typical * 2, least=True)
    problem = Problem(model, layout, owners, tested, sure, ill, spared, usable, focus, stepwise)
    _require_possible(problem, curved)
    if layout.reinfection:
        _require_early_cases(problem)
    return problem


def _is_stepwise(layout: Layout, curved: Ints) -> bool:
    """Whether going through the nodes' steps costs no more than a few times their links."""
    nodes = layout.nodes[:-1]
    steps = (nodes["end"] - nodes["first"]).astype(np.float64)
    lasting = np.where(nodes["duration"] < NEVER, nodes["duration"] + len(layout.duration), 0)
    lengths = np.minimum(lasting, steps) + nodes["latency"] + len(layout.latency)
    cost = (steps + nodes["latency"] + len(layout.latency)) * (10 + lengths + 5 * curved)
    stayed = layout.stays["last"] - layout.stays["first"] + 1
    pieces = np.diff(layout.nodes["points"]) + np.bincount(layout.stays["node"], stayed, len(nodes))
    varied = layout.recovery != NOBODY or len(layout.latency) + len(layout.duration) > 4
    allowed = (2_000 + 60 * pieces) * (8 if varied else 1) * (4 if layout.reinfection else 1)
    free = nodes["first"] < NEVER
    # With reinfection, a curve ties each episode to the next.
    return bool(cost[free].sum() <= allowed[free].sum()) and not (
        layout.reinfection and curved.any()
    )


def _explaining(
    layout: Layout, tested: Ints, rows: Flags, length: Array | int, *, least: bool
) -> Ints:
    """The steps of the contacts that could infect a node in time for its onset and these tests.

    An infection can be seen for `length` steps. With `least`, only the first test need be met.
    """
    nodes, steps = layout.nodes[:-1], layout.tests["step"][rows]
    soonest, latest = np.full(len(nodes), NEVER), np.full(len(nodes), -NEVER)
    np.minimum.at(soonest, tested[rows], steps)
    np.maximum.at(latest, tested[rows], steps)
    first = (np.minimum(soonest, latest) if least else latest) - length
    last = np.minimum(soonest - 1, layout.last)
    delay = nodes["latency"] + nodes["presymptomatic"] + 1
    spread = len(layout.latency) + len(layout.presymptomatic) - 4
    has_onset = nodes["onset_first"] < NEVER
    first = np.where(has_onset, np.maximum(first, nodes["onset_first"] - delay - spread), first)
    last = np.where(has_onset, np.minimum(last, nodes["onset_last"] - delay), last)
    return np.column_stack([np.maximum(first, nodes["first"]), last])


def _require_possible(problem: Problem, curved: Flags) -> None:
    layout, tested, sure = problem.layout, problem.tested, problem.sure
    nodes, tests, links = layout.nodes[:-1], layout.tests, layout.links

    def refuse(wrong: Flags, reason: str) -> None:
        if wrong.any():
            raise ImpossibleError(reason, *problem.rows_of(np.flatnonzero(wrong)))

    refuse(problem.ill & problem.spared, "a node was infected by one row, and never by another")
    never = problem.ill & (nodes["first"] == NEVER)
    if never.any():
        unblocked, parents = earliest(layout, problem.usable, np.zeros_like(never))
        refuse(never & (unblocked == NEVER), "no contacts lead in time to a node that was infected")
        path = [int(never.argmax())]
        while parents[path[-1]] != NOBODY:
            path.append(int(parents[path[-1]]))
        never[[node for node in path if problem.spared[node]]] = True
        refuse(never, "every way to a node that was infected leads through one that never was")

    dated = sure & (tests["step"] < NEVER)
    positive, negative = dated & tests["positive"], dated & ~tests["positive"]
    longest = nodes["latency"] + nodes["duration"] + len(layout.latency) + len(layout.duration) - 4
    endless = (nodes["recovery"] > 0) | layout.reinfection
    endless[tested[curved]] = True
    window = _explaining(layout, tested, positive, np.where(endless, NEVER, longest), least=False)
    soonest, latest = np.full(len(nodes), NEVER), np.full(len(nodes), -NEVER)
    np.minimum.at(soonest, tested[positive & ~curved], tests["step"][positive & ~curved])
    np.maximum.at(latest, tested[positive & ~curved], tests["step"][positive & ~curved])
    who, when, wrong = tested[negative], tests["step"][negative], np.zeros(len(nodes), np.bool_)
    if not layout.reinfection:
        wrong[who[(soonest[who] <= when) & (when <= latest[who])]] = True
        refuse(wrong, "a node is negative between or beside positives, and is infected only once")
        before = (when < soonest[who]) & (soonest[who] < NEVER)
        np.maximum.at(window[:, 0], who[before], when[before])
    met = np.zeros(len(nodes), dtype=np.bool_)
    for owner, rows in ((problem.owners, links), (layout.stays["node"], layout.stays)):
        fits = np.maximum(rows["first"], window[owner, 0]) <= np.minimum(
            rows["last"], window[owner, 1]
        )
        met[owner[fits & problem.usable[links["inward"]] if rows is links else fits]] = True
    refuse(problem.ill & ~met, "no time of infection fits a node's observations and its contacts")


def _require_early_cases(problem: Problem) -> None:
    """The kernels take a case for a contact in the step before, when it may still be infected."""
    layout, links = problem.layout, problem.layout.links
    types = layout.kinds["type"][links["inward"]]
    late = (types < OUTSIDE) & (links["first"] > layout.nodes["first"][problem.owners])
    drawn = layout.kinds["row"][links["inward"]] != NOBODY
    alone = (types[types < 0] < OUTSIDE).all() and drawn[types < 0].all()
    if late.any() and not alone:
        raise InputError(
            "With --model sis and observations, a case cannot be introduced after its contacts "
            "could have infected it. Introduce it at the start, or use --outside."
        )


def is_endless(layout: Layout) -> bool:
    return layout.last >= ENDLESS
