"""One simulated outbreak: what a team would see of it, and the hidden truth."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np

from sirneo.analyses.common.understood import time_notices
from sirneo.analyses.generate.testing import planned_tests
from sirneo.basics.arrays import Flags, Ints
from sirneo.basics.late import pl
from sirneo.basics.promised import members
from sirneo.basics.times import to_json
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.kernels.posterior.answer import NOWHERE, Histories
from sirneo.kernels.posterior.model import Model, Onsets
from sirneo.kernels.posterior.simulation import observe, simulate
from sirneo.kernels.process import NEVER, NOBODY
from sirneo.options.generate import SimulatedOutbreakOptions
from sirneo.options.keywords import keywords
from sirneo.options.outbreak import Cases, TimedNodes
from sirneo.outbreak.chances import Chances
from sirneo.outbreak.drawn_course import presymptomatic_lengths
from sirneo.outbreak.general import WAYS_IN, Outbreak, build_outbreak
from sirneo.running.sampling import Sampling
from sirneo.values.network import Network
from sirneo.values.observations import Finding, Observations
from sirneo.values.result import Column, frame, json_ids


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedOutbreak:
    """`observations` is the line list. `chances` holds the values that were drawn for priors."""

    __all__ = members("observations truth chances rng_seed notices")

    observations: Observations
    infections: list[Column]
    chances: dict[str, float]
    rng_seed: int
    notices: tuple[str, ...]

    @property
    def truth(self) -> pl.DataFrame:
        """A row for each infection: its id, times, source, route and place."""
        return frame(self.infections)

    def __repr__(self) -> str:
        infections = count(len(self.infections[0].values), "infection")
        return f"<Simulated outbreak: {infections}; {self.observations.summary()}>"


@keywords(SimulatedOutbreakOptions, Cases)
def generate_outbreak(
    network: Network, cases: TimedNodes | None = None, **options: Unpack[SimulatedOutbreakOptions]
) -> SimulatedOutbreak:
    """Simulate one outbreak and a plan of tests, to try `infer` on or to judge the plan.

    Onsets are recorded only if `reporting` is given.

    >>> sirneo.generate_outbreak(sirneo.generate("grid", rows=2), [0], p=1)
    <Simulated outbreak: 4 infections; 4 tests (4 positive)>
    """
    seed, drawn = Sampling(rng_seed=options.get("rng_seed")).seed, options.get("random_case")
    outbreak = build_outbreak(network, options, cases=cases, random_case=drawn, screening=True)
    notices = [*outbreak.notices, *time_notices(outbreak, options)]
    model = replace(outbreak.model, tests=planned_tests(outbreak, options, seed, notices))
    if options.get("reporting") is not None:
        model = _with_onsets(model, outbreak, options)
    history = simulate(model, seed, 1)
    (positive,), (onset,) = observe(model, history, seed)
    seen = _line_list(outbreak, model, positive, onset)
    chances = {model.chances[at].name: float(history.chances[0, at]) for at in model.fitted}
    notices += [f"Drew {name} = {value:.4g}." for name, value in chances.items()]
    notices.append(
        f"Simulated {count(len(history.node), 'infection')} among {count(model.nodes, 'node')}, "
        f"with rng seed {seed}. Seen: {seen.summary()}."
    )
    return SimulatedOutbreak(seen, _infections(outbreak, history), chances, seed, tuple(notices))


def _with_onsets(model: Model, outbreak: Outbreak, options: SimulatedOutbreakOptions) -> Model:
    if model.reinfection or model.until >= NEVER:
        need = "--model sis has no" if model.reinfection else "Give --until, up to which there are"
        raise InputError(f"{need} onsets for --reporting to record.")
    chances = Chances(observed=False, listed=list(model.chances))
    onsets = Onsets(
        chances.add("reporting", options.get("reporting")),
        presymptomatic=presymptomatic_lengths(options.get("presymptomatic"), outbreak.scale),
    )
    return replace(model, chances=tuple(chances.listed), onsets=onsets)


def _line_list(outbreak: Outbreak, model: Model, positive: Flags, onset: Ints) -> Observations:
    ill, scale = np.flatnonzero(onset < NEVER), outbreak.scale
    nodes, steps = np.append(model.tests.node, ill), np.append(model.tests.step, onset[ill])
    findings: list[Finding] = ["positive" if each else "negative" for each in positive.tolist()]
    findings += ["onset"] * len(ill)
    dated = steps < NEVER
    times = np.where(dated, scale.times(steps * dated), np.nan)
    ids = [outbreak.network.ids[node] for node in nodes.tolist()]
    seen = Observations(ids, findings, times, clock=scale.shown_clock(steps[dated]))
    return seen.with_rows(np.lexsort((nodes, steps)))


def _infections(outbreak: Outbreak, history: Histories) -> list[Column]:
    rows, scale = np.argsort(history.infected, kind="stable"), outbreak.scale

    def times(name: str) -> Column:
        steps = getattr(history, name)[rows]
        clock = scale.shown_clock(steps[steps < NEVER])
        pairs = zip(steps.tolist(), scale.times(steps).tolist(), strict=True)
        return Column(
            name, "", [to_json(time, clock) if at < NEVER else None for at, time in pairs]
        )

    sources = zip(
        history.source[rows], json_ids(outbreak.network, history.source[rows]), strict=True
    )
    routes = [WAYS_IN[-1 - t] if t < 0 else outbreak.types[t] for t in history.type[rows].tolist()]
    places = [None if at == NOWHERE else outbreak.places[at] for at in history.place[rows].tolist()]
    return [
        Column("id", "", json_ids(outbreak.network, history.node[rows])),
        *map(times, ("infected", "infectious", "recovered")),
        Column("source", "", [None if at == NOBODY else node for at, node in sources]),
        Column("route", "", routes),
        Column("place", "", places),
    ]
