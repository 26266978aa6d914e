"""From a model to the arrays that the kernels read."""

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints
from sirneo.basics.sorting import row_order
from sirneo.errors import InputError
from sirneo.kernels.posterior import records
from sirneo.kernels.posterior.answer import CASE, INITIAL, OUTSIDE
from sirneo.kernels.posterior.meetings import Pairs, by_node, meetings, shifted
from sirneo.kernels.posterior.model import Lengths, Model
from sirneo.kernels.posterior.records import ENDLESS, NEVER, NOBODY, Layout


class _Kinds:
    """Collects the kinds of attempt."""

    def __init__(self) -> None:
        self.parts = [np.array([(0.0, 0.0, 0, 0, NOBODY, NOBODY)], records.KIND)]

    def append(self, count: int, **columns: Array | float) -> Ints:
        rows, known = np.zeros(count, records.KIND), sum(map(len, self.parts))
        for name, values in ({"weight": 1, "place": NOBODY, "row": NOBODY} | columns).items():
            rows[name] = values
        self.parts.append(rows)
        return known + np.arange(count)

    def shared(self, factor: Floats, **others: Array | float) -> Ints:
        """The kind of each row, where equal rows share one."""
        columns = {
            name: np.broadcast_to(values, len(factor))
            for name, values in (others | {"factor": factor}).items()
        }
        examples, which = _distinct(list(columns.values()))
        kinds = self.append(len(examples), **{n: c[examples] for n, c in columns.items()})
        return np.where(factor > 0, kinds[which], 0)


def _distinct(columns: list[Array]) -> tuple[Ints, Ints]:
    """One row of each sort, and the sort of each row."""
    which = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        if len(column) and (column != column[0]).any():
            values = np.unique(column)
            which = which * len(values) + np.searchsorted(values, column)
            which = np.searchsorted(np.unique(which), which)
    examples = np.zeros(which.max(initial=-1) + 1, np.int64)
    examples[which] = np.arange(len(which))
    return examples, which


def lay_out(model: Model, *, counted: bool = True) -> Layout:
    """Without `counted`, every place becomes pairs."""
    last, stages = _last_step(model), _stages(model)
    susceptibility = by_node(model, model.susceptibility).astype(np.float64)
    susceptibility[model.immune] = 0
    infectivity = by_node(model, model.infectivity)
    nodes = np.zeros(model.nodes + 1, records.NODE)
    sending, nodes["sender"][:-1] = np.unique(infectivity, return_inverse=True)
    receiving, nodes["receiver"][:-1] = np.unique(susceptibility, return_inverse=True)
    classes = np.outer(sending[: 2**12], receiving[: 2**12]).ravel()
    usable = counted and max(len(sending), len(receiving), len(classes)) <= 2**12
    pairs, places = meetings(model, last, len(classes) * (len(stages) - 1) / 2 if usable else 1e30)
    if not len(places.stays):
        nodes["sender"] = nodes["receiver"] = 0
        sending, receiving, classes = sending[:1], receiving[:1], classes[:1]

    kinds, p = _Kinds(), np.array(model.p, dtype=np.int64)
    owner, links = _links(model, pairs, susceptibility, last, kinds)
    is_span = (links["first"] < links["last"]) | (links["other"] == model.nodes)
    section = 2 * owner + is_span
    starts = np.append(0, np.cumsum(np.bincount(section, minlength=2 * model.nodes + 1)))
    nodes["points"], nodes["spans"] = starts[0::2], starts[1::2]
    order = row_order([links["first"].copy()])
    links = links[order[row_order([section[order]])]] if len(links) else links

    examples, which = _distinct([places.place, places.factor, places.weight])
    place = np.repeat(places.place[examples], len(classes))
    cell_kinds = kinds.append(
        len(place),
        factor=np.outer(places.factor[examples], classes).ravel(),
        weight=np.repeat(places.weight[examples], len(classes)),
        chance=p[model.stays.place_type[place]],
        type=model.stays.place_type[place],
        place=place,
    )[which * len(classes)]
    own_stays = np.argsort(places.stays["node"], kind="stable")
    nodes["stays"] = np.searchsorted(places.stays["node"][own_stays], np.arange(len(nodes)))

    tests, assays, curves = _tests(model, nodes)
    onsets = model.onsets
    nodes["onset_first"] = nodes["onset_last"] = NEVER
    if onsets:
        nodes["onset_first"][onsets.node] = shifted(model, onsets.first)
        nodes["onset_last"][onsets.node] = np.minimum(shifted(model, onsets.last), last)
    if model.recovery:
        nodes["recovery"][:-1] = model.recovery.factor
    return Layout(
        nodes,
        links,
        np.concatenate(kinds.parts, dtype=records.KIND),
        stages,
        tests,
        assays,
        curves,
        places.stays,
        own_stays,
        cell_kinds.astype(np.int32),
        _running(model.latency, nodes["latency"]),
        _running(model.duration, nodes["duration"]),
        _running(onsets.presymptomatic if onsets else Lengths(), nodes["presymptomatic"]),
        last,
        _typical(model, last),
        len(sending),
        len(receiving),
        int(model.recovery.chance) if model.recovery else NOBODY,
        int(onsets.reporting) if onsets else NOBODY,
        bool(model.reinfection),
    )


def _last_step(model: Model) -> int:
    if model.until < NEVER // 2:
        return int(model.until - model.start + 1)
    if model.outside or model.reinfection or model.onsets or (model.tests.step < NEVER).any():
        raise InputError("Outside infection, reinfection and dated observations need --until.")
    ends = [model.contacts.last, model.stays.last, model.cases.step, model.first_case.step]
    if model.initial:
        ends.append(np.atleast_1d(model.initial.step))
    return min(int(shifted(model, np.concatenate(ends)).max(initial=1)), ENDLESS)


def _stages(model: Model) -> Array:
    factors = np.array(model.stages or (1.0,))
    ages = np.flatnonzero(np.append(True, np.diff(factors) != 0))
    stages = np.zeros(len(ages) + 1, records.STAGE)
    stages["age"], stages["factor"][:-1] = np.append(ages, NEVER), factors[ages]
    return stages


def _running(lengths: Lengths, base: Ints) -> Floats:
    """Fill in each node's least length, and give the running chances of what is added to it."""
    used = np.flatnonzero(lengths.table)
    base[:-1] = np.minimum(lengths.base + used[0], NEVER)
    running = np.append(0.0, np.cumsum(lengths.table[used[0] : used[-1] + 1]))
    return np.asarray(running / running[-1])


def _typical(model: Model, last: int) -> int:
    def mean(lengths: Lengths) -> float:
        added = np.average(np.arange(len(lengths.table)), weights=lengths.table)
        return float(np.median(lengths.base) + added)

    duration = mean(model.duration)
    if model.recovery and np.max(model.recovery.factor) > 0:
        chance = model.chances[model.recovery.chance]
        usual = (chance.low + chance.high) / 2 * np.max(model.recovery.factor)
        duration = 1 / max(usual, 1e-12)
    return int(max(1, min(mean(model.latency) + duration, last if last < ENDLESS else 1000)))


def _links(
    model: Model, pairs: Pairs, susceptibility: Floats, last: int, kinds: _Kinds
) -> tuple[Ints, Array]:
    """Each contact as both of its nodes see it, and each way in; also whose link each is."""
    infectivity, world = by_node(model, model.infectivity), model.nodes
    source, target = pairs.source, pairs.target
    onward = pairs.factor * infectivity[source] * susceptibility[target]
    back = pairs.factor * infectivity[target] * susceptibility[source] * pairs.mutual
    shared = {"type": pairs.type, "place": pairs.place, "weight": pairs.weight}
    shared["chance"] = np.array(model.p, dtype=np.int64)[pairs.type]
    to = kinds.shared(onward, **shared)
    fro = to if np.array_equal(onward, back) else kinds.shared(back, **shared)
    parts = [
        (target, pairs.first, pairs.last, source, to, fro),
        (source, pairs.first, pairs.last, target, fro, to),
    ]
    everyone, can_fall_ill = np.arange(world), np.ones(world + 1, dtype=bool)
    can_fall_ill[model.immune] = can_fall_ill[NOBODY] = False

    def introduce(node: Array, steps: Array, kind: Ints) -> None:
        at = shifted(model, steps) - 1
        kind = np.where(can_fall_ill[node] & (at >= 0) & (at < last), kind, 0)
        parts.append((node, at, at, world, kind, 0))  # type: ignore[arg-type]

    if way := model.outside:
        first = np.maximum(shifted(model, by_node(model, way.first)), 1)
        final = np.minimum(shifted(model, by_node(model, way.last)), last)
        factor = way.factor * susceptibility * (first <= final)
        kind = kinds.shared(factor, chance=way.chance, type=OUTSIDE)
        parts.append((everyone, first, final, world, kind, 0))  # type: ignore[arg-type]
    if entry := model.initial:
        kind = kinds.shared(by_node(model, entry.factor), chance=entry.chance, type=INITIAL)
        introduce(everyone, by_node(model, entry.step), kind)
    cases, drawn = model.cases, model.first_case
    kind = kinds.append(1, chance=NOBODY, type=CASE, factor=1)
    introduce(cases.node, cases.step, np.repeat(kind, len(cases.node)))
    rows = np.arange(len(drawn.node))
    kind = kinds.append(len(rows), chance=NOBODY, type=CASE, factor=1, row=rows)
    introduce(drawn.node, drawn.step, kind * (drawn.weight > 0))

    kept = [(part[4] != 0) | (part[5] != 0) for part in parts]
    links, done = np.zeros(sum(int(each.sum()) for each in kept), records.LINK), 0
    for part, rows in zip(parts, kept, strict=True):
        section = links[done : done + rows.sum()]
        for name, values in zip(records.LINK.names or (), part[1:], strict=True):
            section[name] = np.broadcast_to(values, len(rows))[rows]
        done += len(section)
    owners = [part[0][rows] for part, rows in zip(parts, kept, strict=True)]
    return np.concatenate(owners).astype(np.int64), links


def _tests(model: Model, nodes: Array) -> tuple[Array, Array, Floats]:
    given = model.tests
    order = np.lexsort((given.step, given.node))
    tests = np.zeros(len(order), records.TEST)
    tests["step"], tests["row"] = shifted(model, given.step[order]), order
    tests["positive"] = given.positive[order]
    tests["assay"] = given.assay[order] if len(given.assay) else 0
    nodes["tests"] = np.searchsorted(given.node[order], np.arange(len(nodes)))
    assays, done = np.zeros(len(model.assays), records.ASSAY), 0
    for index, (sensitivity, specificity, curve) in enumerate(model.assays):
        assays[index] = sensitivity, specificity, done, done + len(curve)
        done += len(curve)
    return tests, assays, np.concatenate([np.empty(0), *(assay.curve for assay in model.assays)])
