"""The sweep behind the samplers' interface. Each run draws the doubted chances for itself."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Ints, Nodes
from sirneo.errors import InputError
from sirneo.kernels.graph import hazard
from sirneo.kernels.jit.lanes import LANES, lane_rows
from sirneo.kernels.posterior.meetings import shifted
from sirneo.kernels.posterior.model import Chance, Model
from sirneo.kernels.process import NEVER, NO_STEPS, NOBODY, Questions, Starts
from sirneo.kernels.sampling.general import arrays
from sirneo.kernels.sampling.general.arrays import Courses, Luck, Plan, Room, Shape, Worlds
from sirneo.kernels.sampling.general.plan import ENDLESS, plan_of, starts_of
from sirneo.kernels.sampling.general.sweep import record, sweep
from sirneo.kernels.sampling.records import Records, run_counts
from sirneo.kernels.sampling.worlds import COUNTER_ROWS
from sirneo.running.workers import Counts, add_counts

# In attempts and members looked at: about a second's worth, and an hour's, for one block.
_PILOT_WORK, _HOPELESS_WORK = 3e7, 1e11
_PILOT_STEPS = 300


class _Space(NamedTuple):
    luck: Luck
    worlds: Worlds
    room: Room


@dataclass(frozen=True)
class ModelSampler:
    """Counts as an `OutbreakSampler` does. `max_latest` is right only with `in_time`."""

    shape: Shape
    plan: Plan
    courses: Courses
    chances: tuple[Chance, ...]
    immune: Nodes
    starts: Starts
    start: int
    questions: Questions
    in_time: bool
    block = LANES

    @classmethod
    def of(cls, model: Model, questions: Questions, *, in_time: bool = False) -> "ModelSampler":
        own = model.chances, model.immune, starts_of(model), model.start
        shape, plan, courses = plan_of(model)
        sampler = cls(shape, plan, courses, *own, questions, in_time)
        sampler._refuse_if_hopeless(model)
        return sampler

    def __call__(self, seed: int, first: int, runs: int, stop: Flags) -> Counts:
        space, questions = self._space(), self.questions
        points, hits = len(questions.grid), np.zeros(len(self.courses.nodes), np.int64)
        counts: Counts = {"hits": hits, "first": space.worlds.first}
        grid = questions.grid - self.start + 1
        # Which worlds fit is known only at the end, so a timeline needs the block run again.
        again = questions.has_evidence and (points > 0 or self.in_time)
        for run in range(first, first + runs, LANES):
            lanes = min(LANES, first + runs - run)
            (size, cost), changes = _zeros(2, lanes), _zeros(3, points, lanes)
            rows, drawn = self._draw(space.luck, seed, run, lanes)
            records = Records(hits, space.worlds.first, _zeros(1), size, cost, rows, *changes[:2])
            space.luck.spare[arrays.FIT] = ~np.uint64(0)
            numbers = lanes, seed, run, NEVER
            self._sweep(space, drawn, NO_STEPS if again else grid, changes, numbers, stop)
            if stop[0]:
                break
            record(space.luck, space.worlds, questions, records)
            if again:
                self._sweep(space, drawn, grid, changes, numbers, stop)
            ever, infections, recoveries = changes.cumsum(axis=1)
            records = records._replace(ever=ever, infected=infections - recoveries)
            latest = np.maximum(space.luck.now["latest"] + self.start - 1, 0)
            add_counts(counts, run_counts(records, self.starts) | {"max_latest": latest})
        return counts

    def _sweep(
        self,
        space: _Space,
        drawn: Ints,
        grid: Ints,
        changes: Ints,
        numbers: tuple[int, int, int, int],
        stop: Flags,
    ) -> int:
        worlds = space.worlds._replace(first=space.worlds.first[: len(grid)])
        given, timeline = (self.shape, self.plan, self.courses), (grid, changes, self.in_time)
        return sweep(*given, space.luck, worlds, space.room, drawn, timeline, numbers, stop)

    def _draw(self, luck: Luck, seed: int, run: int, lanes: int) -> tuple[Ints, Ints]:
        """Fill in the chances. Gives each run's row of the starts, and the cases that arrive."""
        rng, values = np.random.default_rng([seed, run]), luck.chances[0]
        for index, (_, low, high, alpha, beta) in enumerate(self.chances):
            values[index] = low + (high - low) * rng.beta(alpha, beta, LANES) if high > low else low
        luck.chances[1] = hazard(values)
        luck.ranges[:] = np.column_stack([values.min(axis=1), values.max(axis=1)])
        node, step, certain, cumulative = self.starts
        if not len(cumulative):
            return np.full(lanes, NOBODY), _zeros(0, 3)
        rows = certain + np.searchsorted(cumulative[:-1], rng.random(lanes), side="right")
        drawn = np.column_stack([step[rows] - self.start, node[rows], np.arange(lanes)])
        drawn = drawn[drawn[:, 1] != NOBODY]
        return rows, drawn[np.argsort(drawn[:, 0], kind="stable")]

    def _space(self) -> _Space:
        shape, plan, nodes = self.shape, self.plan, len(self.courses.nodes)
        chances = len(self.chances) + 1
        luck = Luck(
            np.zeros(1, arrays.NOW),
            lane_rows(arrays.FIT + 1),
            np.ones((2, chances, LANES)),
            np.ones((chances, 2)),
        )
        states = np.zeros(nodes + 1, arrays.STATE)
        states["due"], states["immune"][self.immune] = NEVER, True
        states["sending"][nodes] = arrays.OUTSIDE
        # Pages that are never touched cost nothing.
        worlds = Worlds(
            states,
            lane_rows((nodes + 1) * shape.width),
            lane_rows(nodes),
            np.empty(nodes, np.int32),
            np.empty(nodes + 1, np.int32),
            lane_rows(3 * COUNTER_ROWS),
            _zeros(len(self.questions.grid), nodes),
        )
        slots = min(len(plan.senders), shape.stages << shape.count_digits)
        room = Room(
            np.empty((len(plan.meetings), 3), np.int64),
            np.empty(len(plan.stays), np.int64),
            np.full(len(plan.senders), NOBODY),
            np.empty((slots, 2), np.int64),
            lane_rows(slots * shape.count_digits),
            np.empty(LANES),
            lane_rows(arrays.CHANCE_DIGITS),
        )
        return _Space(luck, worlds, room)

    def _refuse_if_hopeless(self, model: Model) -> None:
        """Where a block could take an hour, see from its first second whether it will."""
        meetings, stays, last = self.plan.meetings, self.plan.stays, self.shape.last
        links = meetings[meetings["source"] != arrays.PLACE]
        most = (links["last"] - links["first"] + 1.0) @ (links["high"] - links["low"])
        most += (stays["last"] - stays["first"] + 1.0).sum()
        if most < _HOPELESS_WORK or not model.reinfection:
            return
        pilot = replace(self, questions=Questions(), in_time=False)
        space, stop = pilot._space(), np.zeros(1, np.bool_)
        patience = max(int(_PILOT_WORK), _PILOT_STEPS * (len(meetings) + len(stays)))
        drawn, numbers = pilot._draw(space.luck, 0, 0, LANES)[1], (LANES, 0, 0, patience)
        reached = pilot._sweep(space, drawn, NO_STEPS, _zeros(3, 0, LANES), numbers, stop)
        began = int(shifted(model, self.starts.step.min(initial=model.until)))
        began = 0 if model.outside or model.initial else began - 1
        pace = int(space.luck.now["work"][0]) / max(reached - began, 1)
        last = min(last, int(meetings["last"].max(initial=0)), ENDLESS)
        if reached < NEVER and pace * (last - began) > _HOPELESS_WORK:
            steps = 10 ** int(np.log10(max(10 * patience / pace, 1)))
            raise InputError(
                f"Under --model sis, outbreaks still go on after {reached - began:,} steps, and "
                f"following them for {last - began:,} would take many hours. About {steps:,} "
                "steps are within reach: give an earlier --until."
            )


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)
