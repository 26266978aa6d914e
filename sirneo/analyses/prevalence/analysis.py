"""Endemic infection: does it persist, at what level, and who carries it?"""

from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Unpack

import numpy as np

from sirneo.analyses.common.work import Work
from sirneo.analyses.prevalence import outlook
from sirneo.analyses.prevalence.partition import Partition, partitioned
from sirneo.analyses.prevalence.result import PrevalenceResult
from sirneo.basics.arrays import Floats
from sirneo.basics.times import as_number
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.kernels.sis import mean_field
from sirneo.kernels.sis.model import Groups, Model, Trajectory, link_matrix
from sirneo.kernels.sis.pair import Pairs
from sirneo.options.declaring import given
from sirneo.options.keywords import keywords
from sirneo.options.methods import Kind, require_honoured
from sirneo.options.outbreak import Cases
from sirneo.options.prevalence import COVERED_OPTIONS, METHODS, EndemicOptions, PrevalenceOptions
from sirneo.outbreak.naming import timed_nodes
from sirneo.outbreak.transmission import probability
from sirneo.running.budget import CHEAP, Budget
from sirneo.running.sampling import DEFAULT_RUNS, whole_number
from sirneo.values.attributes import numbers
from sirneo.values.network import Network
from sirneo.values.ranged import Ranged
from sirneo.values.result import json_ids

_SMALLEST, _LARGEST = 1e-30, 1e15
_MAX_POINTS = 100_000
_MAX_GROUP_POINTS = 20_000_000


@keywords(PrevalenceOptions, Cases)
def prevalence(
    network: Network,
    *,
    cases: Iterable[Hashable] | None = None,
    **options: Unpack[PrevalenceOptions],
) -> PrevalenceResult:
    """Follow an infection that gives no immunity (SIS, in continuous time) up to `until`.

    At time 0 either the `cases` are infected, or each node is with probability `fraction`.

    >>> import networkx
    >>> path = sirneo.Network.from_networkx(networkx.path_graph(3))
    >>> round(sirneo.prevalence(path, cases=[0], beta=1, until=1).infected[0], 4)
    0.4008
    """
    work = Work.of(options, METHODS)
    method, sampling, notices = work.method, work.sampling, work.notices
    asked = [name for name in given(options, EndemicOptions) if name not in COVERED_OPTIONS]
    if method != "auto":
        require_honoured(method, asked, METHODS)
    beta, until, points = options["beta"], options["until"], options.get("points", 101)
    delta, delta_property = options.get("delta"), options.get("delta_property")
    fraction, partition = options.get("fraction"), options.get("partition")

    network = network.canonical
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
        method = _choose(model, times, work)
        require_honoured(method, asked, METHODS)
    mixing = _mixing(method, model, parts, notices)
    kind: Kind = METHODS[method].kind
    if method == "umff" and len(groups.sizes) == network.nodes:
        kind = METHODS["nimfa"].kind
    runs_made = None
    if method == "monte-carlo":
        from sirneo.analyses.prevalence.estimates import simulate

        course, runs_made = simulate(model, times, groups, sampling)
    else:
        budget = work.budget or Budget()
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
    if network.stays is not None:
        raise InputError(
            "prevalence follows lasting links, and cannot honour stays. `sirneo risk --model sis "
            "--recovery 0.1 --timeline` follows them."
        )
    if len(network.types) > 1:
        notices.append("Every type of contact has the rate --beta; a weight can scale it by link.")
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


def _choose(model: Model, times: Floats, work: Work) -> str:
    """Exact where it is cheap, beats sampling, or fits a budget that was given."""
    from sirneo.kernels.sis import chain, simulation

    plan = chain.plan(model, times)

    def exact(budget: Budget) -> str:
        budget.require(plan.seconds, plan.bytes, "Exact prevalence", "monte-carlo")
        return "exact"

    beats_sampling = plan.seconds < min(simulation.costs(model, times[-1])) * DEFAULT_RUNS
    return work.exact_or_sampled(
        exact, lambda: "monte-carlo", Budget() if beats_sampling else CHEAP
    )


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
