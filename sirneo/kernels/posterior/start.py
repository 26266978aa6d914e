"""Histories that explain the observations, for chains to start from. No two start alike."""

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats, Ints
from sirneo.kernels.posterior.answer import ImpossibleError, NoStartError
from sirneo.kernels.posterior.chain import NO_LEAKS, Chain, Position, first_cases, no_episodes
from sirneo.kernels.posterior.chances import fit_of_nodes
from sirneo.kernels.posterior.meetings import shifted
from sirneo.kernels.posterior.problem import Problem, is_endless
from sirneo.kernels.posterior.reach import earliest
from sirneo.kernels.posterior.records import NEVER, NOBODY
from sirneo.kernels.posterior.simulation import simulate

_GROWING_SWEEPS = 8
_ATTEMPTS = 12
_SEARCH_WORK = 2e9
_MOST_WORK = 2e10
_MOST_SIMULATED = 200


def find_start(problem: Problem, rng: np.random.Generator, number: int, stop: Flags) -> Chain:
    """Odd chains begin with too large an outbreak, and even ones with too small a one.

    A node that was infected but has no source is at first infected from nowhere. That is likelier
    the nearer it is to a way in, so the flaw is handed from case to infector until it is gone.
    """
    layout, free, work = problem.layout, problem.free, 0.0
    for attempt in range(_ATTEMPTS):
        drawn, usable, steps, parents = _first_case(problem, rng)
        episodes = no_episodes(problem.model.nodes, 4 if layout.reinfection else 1)
        needed = problem.ill & (problem.focus[:, 0] == layout.nodes["first"][:-1])
        if is_endless(layout) or attempt % 2 == 0:
            _infect_soonest(problem, episodes[:-1, 0], np.flatnonzero(needed), steps, parents)
        chain = Chain(problem, Position(episodes, _logits(problem, rng), drawn), rng)
        if attempt % 4 == 2:
            chain = _best_simulated(chain)
        hops, _ = earliest(layout, usable, problem.spared, hops=True)
        window = np.maximum(layout.nodes["end"] - layout.nodes["first"], 1)[:-1]
        leaks = np.exp(-3.0 * np.minimum(hops, 150)) / window / (len(free) + 100)
        if is_endless(layout):
            leaks = NO_LEAKS
        for sweeps in range(50 * (attempt + 1) + 10 * int(hops[hops < NEVER].max(initial=0))):
            chain.sweep(rng.permutation(free), leaks * 1e-3 ** rng.random(), skips=not attempt)
            allowed, wrong = chain.faults()
            if allowed or stop[0]:
                chain.set_hazards(3.0 if number % 2 else 0.5)
                for _ in range(0 if stop[0] else _GROWING_SWEEPS):
                    chain.sweep(rng.permutation(free))
                chain.set_hazards()
                return chain
            if sweeps > 20 and chain.work > _MOST_WORK / 3:
                break
        work += chain.work
        if work > _MOST_WORK:
            break
    stuck = np.union1d(np.flatnonzero(wrong), _seen_below(chain))
    if not len(stuck):
        stuck = np.flatnonzero(problem.ill | problem.spared)
    raise NoStartError("the search could not make these rows fit", *problem.rows_of(stuck))


def _best_simulated(chain: Chain) -> Chain:
    """Of some outbreaks from the prior, the one that fits best. Certain contacts are in order."""
    problem, model, layout = chain.problem, chain.problem.model, chain.layout
    count = int(np.clip(_SEARCH_WORK / (1_000 * len(layout.links) + 1), 1, _MOST_SIMULATED))
    chances = np.tile(chain.state.chances, (count, 1))
    found = simulate(model, int(chain.rng.integers(2**62)), count, chances)
    cell = found.outbreak * model.nodes + found.node
    number = np.arange(len(cell)) - np.searchsorted(cell, cell)
    best, fits = (-np.inf, chain.position), np.empty(model.nodes)
    for outbreak, drawn in enumerate(found.first_case.tolist()):
        rows = slice(*found.indptr[outbreak : outbreak + 2])
        episodes = no_episodes(model.nodes, int(number.max(initial=0)) + 1 + 2 * layout.reinfection)
        for name in ("infected", "infectious", "recovered"):
            steps = shifted(model, getattr(found, name)[rows])
            episodes[name][found.node[rows], number[rows]] = steps
        fit_of_nodes(layout, chain.state._replace(episodes=episodes), fits)
        if fits.sum() > best[0]:
            episodes[np.flatnonzero(layout.nodes["first"][:-1] == NEVER)] = NEVER, NEVER, NEVER, 0
            best = fits.sum(), Position(episodes, chain.logits, drawn)
    return Chain(problem, best[1], chain.rng)


def _seen_below(chain: Chain) -> Ints:
    """For each infection without a source, the nearest nodes certainly ill that descend from it."""
    ill, infected = chain.problem.ill, chain.ever_infected()
    sources, front, seen = chain.blame.causes["source"][:-1, 0], chain.orphans(), []
    infected[front] = False
    while len(front):
        seen.append(front[ill[front]])
        front = np.flatnonzero(infected & np.isin(sources, front[~ill[front]]))
        infected[front] = False
    return np.concatenate([front, *seen])


def _first_case(problem: Problem, rng: np.random.Generator) -> tuple[int, Flags, Ints, Ints]:
    """A first case that can reach all who were ill, the kinds usable then, and how it does."""
    layout, weight = problem.layout, problem.model.first_case.weight
    if not len(weight):
        return NOBODY, problem.usable, *earliest(layout, problem.usable, problem.spared)
    nodes = first_cases(problem)[:, 0]
    rows = np.flatnonzero((weight > 0) & ~np.append(problem.spared, False)[nodes])
    favour = np.where(np.append(problem.ill, False)[nodes[rows]], len(rows), 1)
    rows = rows[np.argsort(rng.exponential(size=len(rows)) / weight[rows] / favour)]
    tries = 4 + int(_SEARCH_WORK / (30 * len(layout.links) + 100_000))
    for row in rows[:tries].tolist():
        usable = problem.usable & np.isin(layout.kinds["row"], (NOBODY, row))
        steps, parents = earliest(layout, usable, problem.spared)
        if (steps <= problem.focus[:, 1])[problem.ill].all():
            return row, usable, steps, parents
    error = ImpossibleError if len(rows) <= tries else NoStartError
    known = np.flatnonzero(problem.ill | problem.spared)
    raise error("no one first case leads to all who were infected", *problem.rows_of(known))


def _infect_soonest(
    problem: Problem, episodes: Array, nodes: Ints, steps: Ints, parents: Ints
) -> None:
    """Infect some nodes, and those on the quickest way to them, each for a long time."""
    layout, chosen = problem.layout, np.zeros(len(steps), dtype=np.bool_)
    while len(nodes):
        chosen[nodes] = True
        nodes = np.unique(parents[nodes])
        nodes = nodes[(nodes != NOBODY) & ~chosen[nodes]]
    rows = layout.nodes[:-1][chosen]
    longest = rows["duration"] + len(layout.duration) - 2
    episodes["infected"][chosen] = steps[chosen] + 1
    episodes["infectious"][chosen] = infectious = steps[chosen] + 1 + rows["latency"]
    lasting = np.where(rows["recovery"] > 0, 1, longest)
    episodes["recovered"][chosen] = np.minimum(infectious + lasting, NEVER)


def _logits(problem: Problem, rng: np.random.Generator) -> Floats:
    """Plausible values within the priors: from a wild one, a chain may take long to return."""
    model, layout = problem.model, problem.layout
    logits = np.zeros(len(model.chances))
    if not model.fitted:
        return logits
    from scipy.special import betaincinv

    kinds, links, stays = layout.kinds, layout.links, layout.stays
    horizon = layout.typical if is_endless(layout) else layout.last
    steps = np.minimum(links["last"] - links["first"] + 1, horizon)
    attempts = np.bincount(links["inward"], steps, len(kinds))
    met = (stays["last"] - stays["first"] + 1) * (stays["peers_end"] - stays["peers"])
    attempts += np.bincount(layout.cell_kinds[stays["cell"] + stays["first"]], met, len(kinds))
    attempts = np.bincount(
        kinds["chance"] + 1, attempts * kinds["factor"] * kinds["weight"], len(logits) + 1
    )
    attempts = np.maximum(attempts[1:], 1e-9)
    values = rng.uniform(0.5, 0.95, len(logits))
    for assay in model.assays:
        values[assay.specificity] = 1 - 0.03 * 0.1 ** rng.random()
    nodes = layout.nodes[problem.free]
    window = (
        float(np.median(np.minimum(nodes["end"] - nodes["first"], horizon))) if len(nodes) else 1
    )
    typical = layout.typical
    if model.recovery and model.chances[model.recovery.chance].is_fitted:
        typical = int(2 + window / 4 * 0.2 ** rng.random())
        values[model.recovery.chance] = 1 / typical
    for index in set(model.p):
        each = attempts[index] / model.nodes * min(1, typical / max(window, 1))
        values[index] = min(0.3 * 6 ** rng.random() / each / len(set(model.p)), 0.6)
    for index in [way.chance for way in (model.outside, model.initial) if way is not None]:
        cases = max(1.0, layout.nodes["detected"].sum() * 0.05 * 10 ** rng.random())
        values[index] = min(cases / attempts[index], 0.5)
    for index in model.fitted:
        _, low, high, alpha, beta = model.chances[index]
        least = betaincinv(alpha, beta, 0.02 * rng.random() + 0.001) if alpha > 1 else 1e-12
        most = betaincinv(alpha, beta, 0.999 - 0.02 * rng.random()) if beta > 1 else 1 - 1e-4
        share = (values[index] - low) / (high - low)
        share = np.clip(share if 0 < share < 1 else rng.beta(alpha, beta), least, most)
        logits[index] = np.log(share / (1 - share))
    return logits
