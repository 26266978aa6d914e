"""One interface to the samplers, and the choice between them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints
from sirneo.errors import InputError
from sirneo.kernels.graph import Graph, tails
from sirneo.kernels.jit.lanes import LANES
from sirneo.kernels.process import NEVER, NOBODY, Process, Questions, Starts
from sirneo.kernels.sampling.drawn_arcs import Durations
from sirneo.kernels.sampling.events import EventModel, EventSpace, event_runs
from sirneo.kernels.sampling.packed import MOST_KEPT_ARCS, PackedGraph, PackedSpace, packed_runs
from sirneo.kernels.sampling.records import Records, add_up_changes, run_counts
from sirneo.kernels.sampling.stepwise import MAX_STEPS, StepModel, StepSpace, stepwise_runs
from sirneo.kernels.sampling.timed.arrays import MOST_NODES, TimedModel, TimedSpace
from sirneo.kernels.sampling.timed.sweep import packed_timed_runs
from sirneo.kernels.sampling.walk import WalkGraph, walk_runs
from sirneo.running.workers import Counts, add_counts

_BATCH = 32 * LANES
_TIMELINE_BATCH = LANES
_SMALL_BLOCK = 16
# In nodes and arcs looked at: about a second's worth, and an hour's, for one block.
_TRIAL_WORK, _HOPELESS_WORK = 3e7, 1e11
# In nanoseconds for a block. Less does not repay compiling a second kernel.
_WORTH_SAVING = 300_000


def _walk_space(graph: WalkGraph, starts: Starts) -> Any:
    return np.zeros(len(graph.indptr), np.bool_), np.empty(len(graph.indptr), np.int32)


# By name, so that a sampler pickles small: the kernel, its work space and its block.
_KERNELS: dict[str, tuple[Callable[..., None], Callable[[Any, Starts], Any], int]] = {
    "walk": (walk_runs, _walk_space, _SMALL_BLOCK),
    "packed": (packed_runs, lambda graph, starts: PackedSpace.of(graph), LANES),
    "packed-timed": (packed_timed_runs, TimedSpace.of, LANES),
    "dijkstra": (event_runs, EventSpace.of, _SMALL_BLOCK),
    "stepwise": (stepwise_runs, lambda model, starts: StepSpace.of(model), LANES),
}


@dataclass(frozen=True)
class OutbreakSampler:
    """Counts `hits` by node, `sizes`, and whatever else the questions ask.

    `max_latest` is the last step in which anything changed.
    """

    name: str
    model: Any
    starts: Starts
    questions: Questions
    nodes: int

    @property
    def block(self) -> int:
        return _KERNELS[self.name][2]

    def __call__(self, seed: int, first: int, runs: int, stop: Flags) -> Counts:
        run_kernel, make_space, _ = _KERNELS[self.name]
        space = make_space(self.model, self.starts)
        points = len(self.questions.grid)
        hits, first_hits, latest = _zeros(self.nodes), _zeros(points, self.nodes), _zeros(1)
        counts: Counts = {}
        batch = _TIMELINE_BATCH if points else _BATCH
        for start in range(first, first + runs, batch):
            length = min(batch, first + runs - start)
            size, cost, drawn = _zeros(3, length)
            ever, infected = _zeros(2, points, length)
            records = Records(hits, first_hits, latest, size, cost, drawn, ever, infected)
            run_kernel(self.model, self.starts, self.questions, space, records, seed, start, stop)
            if stop[0]:
                break
            if self.name == "stepwise" and latest[0] == NEVER:
                raise InputError(
                    f"An outbreak went on for more than {MAX_STEPS:,} steps. "
                    + (
                        "Give an earlier --until."
                        if self.model.reinfection
                        else "Give --until, or use --method dijkstra, which skips idle steps."
                    )
                )
            if self.name != "stepwise":
                add_up_changes(records)
            add_counts(counts, run_counts(records, self.starts))
        return counts | {"hits": hits, "first": first_hits, "max_latest": latest}


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


def _sampler(name: str, model: Any, process: Process, questions: Questions) -> OutbreakSampler:
    return OutbreakSampler(name, model, process.starts, questions, process.nodes)


def dijkstra_sampler(process: Process, questions: Questions) -> OutbreakSampler:
    return _sampler("dijkstra", EventModel.of(process), process, questions)


def stepwise_sampler(process: Process, questions: Questions) -> OutbreakSampler:
    if process.reinfection:
        _refuse_if_endless(process)
    return _sampler("stepwise", StepModel.of(process), process, questions)


def _refuse_if_endless(process: Process) -> None:
    """Where the end is out of reach, see from a short trial whether outbreaks die out before."""
    limits, work = process.limits, process.nodes + len(process.arcs.head)
    trial = 10 ** max(int(math.log10(_TRIAL_WORK / work)), 2)
    began = int(process.starts.step.max(initial=0))
    changes = np.append(limits.scale_from, limits.isolated_from)
    within_reach = min(MAX_STEPS, _HOPELESS_WORK / work)
    may_end = ((began + trial // 2 < changes) & (changes < began + within_reach)).any()
    if may_end or trial >= MAX_STEPS or limits.until - began <= max(within_reach, trial):
        return
    brief = replace(process, limits=limits._replace(until=began + trial))
    grid = began + np.array([trial // 2, trial])
    sampler = _sampler("stepwise", StepModel.of(brief), brief, Questions(grid=grid))
    halfway, at_end = LANES - sampler(-1, 0, LANES, np.zeros(1, np.bool_))["spread"][0]
    if at_end > 0.75 * halfway:
        raise InputError(
            f"Under --model sis, outbreaks have not died out after {trial:,} steps, and the end is "
            f"too far to follow them to. Give an earlier one, such as --until "
            f"{began + min(trial, 1_000)}, or ask `sirneo prevalence` for the endemic level."
        )


def packed_timed_sampler(process: Process, questions: Questions) -> OutbreakSampler:
    """For timed contacts without stages."""
    return _sampler("packed-timed", TimedModel.of(process), process, questions)


def quantile_sampler(process: Process, questions: Questions, quantile: float) -> OutbreakSampler:
    """Every run is the same: each delay is that quantile of its distribution."""
    # The margin keeps a delay that is a whole number, up to rounding, from being rounded up.
    wait = -math.log1p(-quantile) * (1 - 1e-12)
    return _sampler("dijkstra", EventModel.of(process, wait), process, questions)


def walk_sampler(process: Process, questions: Questions, folded: Graph) -> OutbreakSampler:
    course = process.course
    draws = (course.recovery > 0) | ((course.duration < NEVER) & (len(course.duration_table) > 1))
    if draws.any():
        folded = folded._replace(p=np.where(draws[tails(folded.indptr)], process.arcs.p, folded.p))
    return _sampler("walk", WalkGraph.of(folded, course), process, questions)


def packed_sampler(process: Process, questions: Questions, folded: Graph) -> OutbreakSampler:
    """For durations that are fixed, or drawn from a table."""
    graph = PackedGraph(*folded, None)
    if len(process.course.duration_table) > 1:
        graph = graph._replace(p=process.arcs.p, durations=Durations.of(process.course))
    return _sampler("packed", graph, process, questions)


def fastest_sampler(process: Process, questions: Questions, *, in_time: bool) -> OutbreakSampler:
    """The sampler that is right for the process and that a pilot's counts say is cheapest."""
    if process.timed:
        return _faster_on_timed(process, questions)
    if process.reinfection:
        return stepwise_sampler(process, questions)
    course = process.course
    if in_time or not process.is_timeless or course.stage_recovery[:-1].any():
        return _faster_in_time(process, questions)
    folded = process.folded()
    walk = walk_sampler(process, questions, folded)
    if course.recovery.any():
        return walk
    degree = np.diff(folded.indptr)
    # In nanoseconds, roughly: only the ratio matters.
    walking = 12 + 22 * np.add.reduceat(np.append(folded.p, 0), folded.indptr[:-1]) * (degree > 0)
    packing = 50 + degree * (55 if len(folded.head) <= MOST_KEPT_ARCS else 150)
    packing += 30 * (len(course.duration_table) - 1)
    # The cases alone may settle it, which spares a first run compiling the walk.
    if walking[process.cases[process.cases != NOBODY]].sum() * LANES > packing.sum():
        return packed_sampler(process, questions, folded)
    hits, runs, _ = _pilot(walk, walking, packing.sum())
    if hits @ walking * LANES / runs > (packing if runs < LANES else packing[hits > 0]).sum():
        return packed_sampler(process, questions, folded)
    return walk


def _faster_on_timed(process: Process, questions: Questions) -> OutbreakSampler:
    events, arcs, course = dijkstra_sampler(process, questions), process.arcs, process.course
    if len(course.stage_recovery) or process.nodes > MOST_NODES or not len(arcs.head):
        return events
    degree = np.diff(arcs.indptr)
    if per_unit := events.model.in_time.contacts_per_unit:
        row_hazard = degree / per_unit
    else:
        row_hazard = events.model.in_time.running[arcs.indptr[1:] - 1] * (degree > 0)
    lasting = course.duration + np.arange(len(course.duration_table)) @ course.duration_table
    lasting = np.minimum(lasting, 1 / np.maximum(course.recovery, 1 / NEVER))
    share = np.minimum(lasting / (np.ptp(arcs.step) + 1.0), 0.5)
    # In nanoseconds, roughly: what packing saves on each infection, and what its sweep takes.
    saved = 10 * np.log2(1 + degree) + 80 * row_hazard * share
    slots = np.count_nonzero(np.diff(np.sort(arcs.step)))
    sweep = max(25 * slots + len(arcs.head) * (0.8 if process.nodes < 10_000 else 2), _WORTH_SAVING)
    hits, runs, _ = _pilot(events, saved, sweep)
    if hits @ saved * LANES / runs > sweep:
        return packed_timed_sampler(process, questions)
    return events


def _faster_in_time(process: Process, questions: Questions) -> OutbreakSampler:
    events = dijkstra_sampler(process, questions)
    work = 8.0 + np.diff(process.arcs.indptr)
    hits, runs, latest = _pilot(events, work, 32 * work.sum())
    steps = min(latest, process.limits.until + 1)
    by_events, by_steps = hits @ work * 8 * LANES / runs, work[hits > 0].sum() * 8 * steps
    by_steps *= (
        1 + (len(process.course.latency_table) + len(process.course.duration_table) - 2) / 16
    )
    # Stepwise keeps several rows of 64 bytes for each node, on each thread.
    if by_steps < by_events and steps < MAX_STEPS // 100 and process.nodes <= 500_000:
        return stepwise_sampler(process, questions)
    return events


def _pilot(sampler: OutbreakSampler, work: Floats, plenty: float) -> tuple[Ints, int, int]:
    """Hits, runs and the latest step in up to a block of runs, on a seed of their own.

    `work` is by node. It stops once a block is seen, or clearly set, to take more than `plenty`.
    """
    sampler = replace(sampler, questions=Questions())
    counts: Counts = {}
    done, spent = 0, 0.0
    while done < LANES and spent <= plenty * min(1, 4 * done / LANES):
        runs = max(done, 1)
        add_counts(counts, sampler(-1, done, runs, np.zeros(1, np.bool_)))
        done, spent = done + runs, float(counts["hits"] @ work)
    return counts["hits"], done, int(counts["max_latest"][0])
