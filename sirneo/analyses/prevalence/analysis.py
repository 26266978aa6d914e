"""Endemic infection: does it persist, at what level, and who carries it?"""

from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any

import numpy as np

from sirneo.analyses.prevalence import outlook
from sirneo.analyses.prevalence.methods import METHODS, check_method
from sirneo.analyses.prevalence.partition import Partition, partitioned
from sirneo.analyses.prevalence.result import PrevalenceResult
from sirneo.basics.arrays import Floats
from sirneo.basics.times import as_number
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.kernels.sis import mean_field
from sirneo.kernels.sis.model import Groups, Model, Trajectory, link_matrix
from sirneo.kernels.sis.pair import Pairs
from sirneo.outbreak.naming import timed_nodes
from sirneo.outbreak.transmission import probability
from sirneo.running.budget import CHEAP, Budget
from sirneo.running.sampling import DEFAULT_RUNS, Sampling, whole_number
from sirneo.values.attributes import numbers
from sirneo.values.network import Network
from sirneo.values.ranged import Ranged
from sirneo.values.result import Kind, json_ids

_SMALLEST, _LARGEST = 1e-30, 1e15
_MAX_POINTS = 100_000
_MAX_GROUP_POINTS = 20_000_000


def prevalence(
    network: Network,
    *,
    beta: float,
    until: float,
    delta: float | None = None,
    delta_property: str | None = None,
    cases: Iterable[Hashable] | None = None,
    fraction: float | None = None,
    partition: str | None = None,
    points: int = 101,
    method: str = "auto",
    runs: int | None = None,
    tolerance: float | None = None,
    rng_seed: int | None = None,
    threads: int | None = None,
    cluster: Any = None,
    max_seconds: float | None = None,
    max_memory: float | None = None,
) -> PrevalenceResult:
    """Follow an infection that gives no immunity (SIS, in continuous time) up to `until`.

    A link infects at rate `beta` times its weight. A node is cured at rate `delta` (1 unless
    told), or at its own rate in the attribute `delta_property`. At time 0 either the `cases` are
    infected, or each node is with probability `fraction`. Prevalence is given at `points` evenly
    spaced times, also for each group of `partition`: a node attribute, 'degree', 'communities',
    'one' or 'nodes'.
    """
    sampling = Sampling(runs, tolerance, rng_seed, threads, cluster)
    budget = Budget.of(max_seconds, max_memory)
    special = {
        "delta-property": delta_property,
        "max-seconds": max_seconds,
        "max-memory": max_memory,
    }
    options = [f"--{name}" for name, value in special.items() if value is not None]
    check_method(method, options + sampling.given())

    network, notices = network.canonical, list[str]()
    if delta is None and delta_property is None:
        delta = 1.0
    start = _start(network, cases, fraction)
    model = _model(network, beta, _cure(network, delta, delta_property), start, notices)
    times = _times(until, points)
    if method == "umff" and partition is None:
        partition = "degree"
        notices.append("umff groups the nodes by degree; --partition chooses other groups.")
    parts = None if partition is None else partitioned(network, model, partition, notices)
    groups = _reported_groups(network, parts, times)

    if method == "auto":
        method = _choose(model, times, sampling, budget, options, notices)
    mixing = _mixing(method, model, parts, notices)
    kind: Kind = METHODS[method].kind
    if method == "umff" and len(groups.sizes) == network.nodes:
        kind = METHODS["nimfa"].kind
    runs_made = None
    if method == "monte-carlo":
        from sirneo.analyses.prevalence.estimates import simulate

        course, runs_made = simulate(model, times, groups, sampling)
    else:
        course = _promised(_solve(method, model, mixing, times, groups, budget), kind)

    threshold = outlook.threshold(model)
    request = {
        "cases": None if cases is None else json_ids(network, np.flatnonzero(start)),
        "fraction": None if fraction is None else float(fraction),
        "beta": model.beta,
        "delta": None if delta is None else float(delta),
        "delta_property": delta_property,
        "until": float(until),
        "points": int(points),
        "partition": partition,
    }
    return PrevalenceResult(
        network=network,
        method=method,
        kind=kind,
        parameters={name: value for name, value in request.items() if value is not None},
        runs=runs_made,
        rng_seed=None if runs_made is None else sampling.seed,
        times=times,
        threshold=threshold,
        _trajectory=course,
        partition=parts,
        _steady=outlook.steady_state(model, method, mixing, threshold, notices),
        _bound=None if parts is None else outlook.partition_bound(model, groups, notices),
        notices=tuple(notices),
    )


def _quantity(value: object, option: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise InputError(f"{option} is {value!r}; it must be a finite number, 0 or more.")
    if value and not _SMALLEST <= float(value) <= _LARGEST:
        raise InputError(f"{option} is {value!r}; it must be 0, or between 1e-30 and 1e15.")
    return float(value)


def _times(until: float, points: int) -> Floats:
    points = whole_number(points, "--points", 2, _MAX_POINTS)
    if _quantity(until, "--until") == 0:
        return np.zeros(1)
    # Dividing last keeps round times round.
    return np.append(np.arange(points - 1) * float(until) / (points - 1), until)


def _start(network: Network, cases: Iterable[Hashable] | None, fraction: float | None) -> Floats:
    if not network.nodes:
        raise InputError("The network has no nodes.")
    if fraction is not None:
        if cases is not None:
            raise InputError("Give --cases or --fraction, not both.")
        return np.full(network.nodes, probability(fraction, "--fraction"))
    start = np.zeros(network.nodes)
    for node, time in timed_nodes(network, cases, "case"):
        if time is not None and as_number(time) != 0:
            raise InputError(
                f"The case {network.ids[node]!r} is introduced at {time}, but prevalence starts "
                "every case at time 0. `sirneo risk` takes later cases."
            )
        start[node] = 1
    if not start.any():
        raise InputError("Nobody is infected at the start: give --cases or --fraction.")
    return start


def _cure(network: Network, delta: float | None, attribute: str | None) -> Floats:
    usual = None if delta is None else _quantity(delta, "--delta")
    if attribute is None:
        return np.full(network.nodes, usual)
    cure = numbers(network, attribute, default=usual, most=_LARGEST)
    _quantity(float(cure[cure > 0].min(initial=1)), f"The smallest {attribute}")
    return cure


def _model(network: Network, beta: float, cure: Floats, start: Floats, notices: list[str]) -> Model:
    if network.p is not None:
        notices.append(
            "The contacts' p is not used: it is a chance per step, and prevalence works with the "
            "rate --beta. To scale each link's rate by it, name it as the weight."
        )
    if network.time is not None:
        notices.append(
            f"The contacts' times are not used: each of the {count(network.contacts, 'contact')} "
            "counts as a lasting link, so a pair that met n times infects at n times --beta. "
            "`sirneo risk --model sis` follows the times."
        )
    weight = np.ones(network.contacts) if network.weight is None else network.weight
    _quantity(float(weight.max(initial=0)), "The largest weight")
    links = link_matrix(network.nodes, network.source, network.target, weight, network.directed)
    return Model(links, network.directed, _quantity(beta, "--beta"), cure, start)


def _reported_groups(network: Network, parts: Partition | None, times: Floats) -> Groups:
    if parts is None:
        return Groups.of(np.zeros(network.nodes, dtype=np.int32))
    if len(parts.names) * len(times) > _MAX_GROUP_POINTS:
        raise InputError(
            f"{count(len(parts.names), 'group')} at {len(times):,} times are more than "
            f"{_MAX_GROUP_POINTS:,} values. Use a coarser --partition or fewer --points."
        )
    return parts.groups


def _choose(
    model: Model,
    times: Floats,
    sampling: Sampling,
    budget: Budget,
    options: list[str],
    notices: list[str],
) -> str:
    """Exact where it is cheap, beats sampling, or fits a budget that was given."""
    from sirneo.kernels.sis import chain, simulation

    plan = chain.plan(model, times)
    wanted = (
        CHEAP.admits(plan.seconds, plan.bytes)
        or any(option.startswith("--max-") for option in options)
        or plan.seconds < min(simulation.costs(model, times[-1])) * DEFAULT_RUNS
    )
    if not (wanted and budget.admits(plan.seconds, plan.bytes)):
        return "monte-carlo"
    if unused := sampling.given():
        notices.append(
            f"The exact answer was within reach, so there was no use for {' or '.join(unused)}. "
            "--method monte-carlo samples regardless."
        )
    return "exact"


def _mixing(
    method: str, model: Model, parts: Partition | None, notices: list[str]
) -> mean_field.Mixing | None:
    if method == "nimfa":
        return mean_field.by_node(model)
    if method == "hmf":
        mixing = mean_field.by_degree(model)
    elif method == "umff" and parts is not None:
        _require_one_cure_per_group(model, parts)
        mixing = mean_field.by_group(model, parts.groups)
    else:
        return None
    if len(mixing.classes.sizes) < len(model.cure):
        alike = "of one degree" if method == "hmf" else "in a group"
        notices.append(f"{method} cannot tell the nodes {alike} apart: each gets their average.")
    return mixing


def _require_one_cure_per_group(model: Model, parts: Partition) -> None:
    member, typical = parts.groups.member, np.empty(len(parts.names))
    typical[member] = model.cure
    if (differs := typical[member] != model.cure).any():
        raise InputError(
            "--method umff needs one cure rate in each group, but --delta-property varies within "
            f"{parts.names[member[differs.argmax()]]!r}. Use finer groups, or --method nimfa."
        )


def _solve(
    method: str,
    model: Model,
    mixing: mean_field.Mixing | None,
    times: Floats,
    groups: Groups,
    budget: Budget,
) -> Trajectory:
    if mixing is not None:
        return mean_field.course(model, mixing, times, groups)
    if method == "pair":
        return Pairs(model).course(times, groups)
    from sirneo.kernels.sis import chain

    plan = chain.plan(model, times)
    what = f"Exact prevalence on {count(plan.largest, 'connected node')} up to time {times[-1]:g}"
    budget.require(plan.seconds, plan.bytes, what, "monte-carlo")
    return chain.course(model, plan, times, groups)


def _promised(course: Trajectory, kind: Kind) -> Ranged[Trajectory]:
    course = course._replace(totals=np.column_stack([course.totals, course.totals.sum(axis=1)]))
    end = course if kind == "exact" else None
    return Ranged(course, end, end)
