"""Every method of `risk` against the literal process, on small random inputs."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import sirneo
from sirneo.kernels.sampling import packed, samplers
from sirneo.outbreak.scenario import build_scenario
from tests.references.outbreak import (
    assert_sampled,
    by_position,
    models,
    timeless_models,
    truth,
)

RUNS = 20_000
ALL_KINDS = ("sir", "si", "sis")
any_static = models(False, kinds=ALL_KINDS)
any_timed = models(True, kinds=ALL_KINDS)
bounded = st.one_of(any_static.map(lambda model: replace(model, until=model.until or 3)), any_timed)
evidence = st.tuples(st.sets(st.integers(1, 3), max_size=1), st.sets(st.integers(1, 3), max_size=1))


def padded(sizes, model):
    return np.pad(sizes, (0, model.nodes + 1 - len(sizes)))


def curves(result):
    return by_position(result, "risk_by_step").T, np.array(result.to_dict()["timeline"]["infected"])


def steps_of(result):
    return result.to_dict()["timeline"]["times"]


def usable(model, tests):
    positive, negative = ([node for node in nodes if node < model.nodes] for nodes in tests)
    return {"positive": positive, "negative": negative}


@given(st.one_of(timeless_models(kinds=("sir", "si")), bounded))
def test_exact_is_the_enumeration(model):
    result, expected = model.risk(method="exact"), truth(model)
    assert result.kind == "exact"
    assert by_position(result) == pytest.approx(expected.risk, abs=1e-9)
    assert padded(result.size_distribution, model) == pytest.approx(expected.sizes, abs=1e-9)


@given(models(False, ends=("default", "duration", "stages"), until=False))
def test_exact_finds_its_own_end_when_courses_are_finite(model):
    assume(model.nodes < 4)
    result, expected = model.risk(method="exact", timeline=True), truth(model)
    by_step, infected = curves(result)
    assert by_step[-1] == pytest.approx(expected.risk, abs=1e-9)
    assert infected[-1] == 0


@given(bounded, evidence)
def test_exact_timelines_given_evidence(model, tests):
    tests = usable(model, tests)
    expected = truth(model, **tests, history=True)
    if expected.evidence == 0:
        with pytest.raises(sirneo.InputError, match="impossible"):
            model.risk(method="exact", **tests)
        return
    result = model.risk(method="exact", timeline=True, **tests)
    by_step, infected = curves(result)
    assert by_position(result) == pytest.approx(expected.risk, abs=1e-9)
    assert by_step == pytest.approx(expected.by_step[steps_of(result)], abs=1e-9)
    assert infected == pytest.approx(expected.infected[steps_of(result)], abs=1e-9)


@given(timeless_models(), evidence)
def test_exact_final_risk_given_evidence(model, tests):
    tests = usable(model, tests)
    expected = truth(model, **tests)
    assume(expected.evidence > 1e-9)
    result = model.risk(method="exact", **tests)
    assert by_position(result) == pytest.approx(expected.risk, abs=1e-9)
    assert result.to_dict().get("evidence_probability", 1) == pytest.approx(expected.evidence)


@pytest.mark.parametrize(
    ("method", "inputs"),
    [
        ("monte-carlo", any_static),
        ("monte-carlo", any_timed),
        ("monte-carlo", timeless_models()),
        ("dijkstra", models(False, kinds=("sir", "si"))),
        ("stepwise", any_static),
    ],
)
@given(st.data())
def test_samplers_follow_the_enumeration(method, inputs, data):
    model = data.draw(inputs)
    result, expected = model.risk(method=method, runs=RUNS, rng_seed=1), truth(model)
    assert result.kind == "estimate"
    assert_sampled(by_position(result), expected.risk, RUNS)
    assert_sampled(padded(result.size_distribution, model), expected.sizes, RUNS)


@pytest.mark.parametrize("method", ["monte-carlo", "dijkstra", "stepwise"])
@given(bounded, evidence)
def test_sampled_timelines_given_evidence(method, model, tests):
    assume(method != "stepwise" or not model.timed)
    assume(method != "dijkstra" or model.model != "sis")
    tests = usable(model, tests)
    expected = truth(model, **tests, history=True)
    assume(expected.evidence > 0.02)
    result = model.risk(method=method, timeline=True, runs=RUNS, rng_seed=2, **tests)
    runs = result.fitting_runs or RUNS
    by_step, infected = curves(result)
    assert_sampled(runs / RUNS, expected.evidence, RUNS)
    assert_sampled(by_step, expected.by_step[steps_of(result)], runs)
    assert_sampled(infected, expected.infected[steps_of(result)], runs, model.nodes)
    assert by_step[-1] == pytest.approx(by_position(result))


@pytest.mark.parametrize("sampler", ["walk", "packed", "packed without kept arcs"])
@given(timeless_models(ends=("default", "duration")), evidence)
def test_each_percolation_sampler(sampler, monkeypatch, model, tests):
    monkeypatch.setattr(packed, "MOST_KEPT_ARCS", -1 if "without" in sampler else 100)
    tests = usable(model, tests)
    expected = truth(model, **tests)
    assume(expected.evidence > 0)
    keywords = model.keywords() | {"cost": {node: node + 1 for node in range(model.nodes)}}
    scenario = build_scenario(model.network(), keywords, cases=model.cases, **tests)
    make = samplers.walk_sampler if sampler == "walk" else samplers.packed_sampler
    run = make(scenario.process, scenario.questions, scenario.process.folded())
    counts = run(3, 0, RUNS, np.zeros(1, bool))
    assert_sampled(counts["hits"] / RUNS, expected.risk * expected.evidence, RUNS)
    assert_sampled(padded(counts["sizes"], model) / RUNS, expected.sizes * expected.evidence, RUNS)
    assert counts["cost"] @ [2**30, 1] == counts["hits"] @ scenario.questions.weights


@pytest.mark.parametrize("method", ["exact", "monte-carlo", "dijkstra", "stepwise"])
@given(st.one_of(timeless_models(), bounded))
def test_a_random_case_is_a_mixture_of_certain_ones(method, model):
    assume(method != "stepwise" or not model.timed)
    assume(method != "dijkstra" or model.model != "sis")
    draws = {(0, 1): 0.25, (1, 0): 0.75}
    expected = sum(
        share * truth(replace(model, cases={node: time})).risk * (node not in model.immune)
        for (node, time), share in draws.items()
    )
    if method == "exact":
        result = model.risk(method=method, cases=None, random_case=draws)
        assert by_position(result) == pytest.approx(expected, abs=1e-9)
    else:
        result = model.risk(method=method, cases=None, random_case=draws, runs=RUNS, rng_seed=4)
        assert_sampled(by_position(result), expected, RUNS)


@pytest.mark.parametrize(
    ("method", "inputs"),
    [
        ("message-passing", models(False, schedule=False)),
        ("message-passing", models(False, kinds=("si",))),
        ("message-passing", models(True, kinds=("si",), latency=False)),
        ("dag", models(True, kinds=("si",), latency=False)),
        ("dag", models(True, ends=("recovery",), kinds=("sis",), latency=False)),
    ],
)
@given(st.data())
def test_upper_bounds_hold(method, inputs, data):
    model = data.draw(inputs)
    result = model.risk(method=method)
    assert result.kind == "upper-bound"
    assert (by_position(result) >= truth(model).risk - 1e-9).all()
    model.until = model.until or 4
    result, expected = model.risk(method=method, timeline=True), truth(model, history=True)
    by_step, infected = curves(result)
    assert (by_step >= expected.by_step[steps_of(result)] - 1e-9).all()
    if result.to_dict()["timeline"]["kind"] == "upper-bound":
        assert (infected >= expected.infected[steps_of(result)] - 1e-9).all()


@given(st.one_of(models(False, schedule=False), models(True, kinds=("si",), latency=False)))
def test_message_passing_is_exact_on_trees(model):
    parents = {1: 0, 2: 1, 3: 1}
    model.contacts = [row for row in model.contacts if parents.get(max(row[:2])) == min(row[:2])]
    result = model.risk(method="message-passing")
    assert by_position(result) == pytest.approx(truth(model).risk, abs=1e-9)


@given(
    models(
        True, ends=("recovery",), kinds=("si", "sis"), latency=False, schedule=False, isolate=False
    )
)
def test_dag_is_the_recursion_over_every_node_and_step(model):
    model.until = 4
    infected = np.zeros(model.nodes)
    expected = []
    for step in range(6):
        infected[[node for node, time in model.cases.items() if time == step]] = 1
        expected.append(infected.sum())
        escape = 1 - infected * [1 - model.recovery.get(node, 0) for node in range(model.nodes)]
        arcs = {}
        for source, target, p, weight, time in model.contacts:
            for arc in [(source, target)] + [(target, source)] * (not model.directed):
                if time == step and source != target and not set(arc) & set(model.immune):
                    arcs[arc] = arcs.get(arc, 1) * (1 - p) ** weight
        for (sender, receiver), fails in arcs.items():
            escape[receiver] *= 1 - (1 - fails) * infected[sender]
        infected = 1 - escape
    assert curves(model.risk(method="dag", timeline=True))[1] == pytest.approx(expected)


@given(models(False, ends=("default",), latency=False, schedule=False, isolate=False))
def test_mean_field_is_the_papers_iteration(model):
    fails = np.ones((model.nodes, model.nodes))
    for source, target, p, weight, _ in model.contacts:
        for arc in [(source, target)] + [(target, source)] * (not model.directed):
            if source != target and not set(arc) & set(model.immune):
                fails[arc] *= (1 - p) ** weight
    susceptible, infected = np.ones(model.nodes), np.zeros(model.nodes)
    for step in range(200 if model.until is None else model.until + 1):
        for case in (node for node, time in model.cases.items() if time == step):
            infected[case], susceptible[case] = infected[case] + susceptible[case], 0
        escape = (1 - (1 - fails) * infected[:, None]).prod(axis=0)
        infected, susceptible = susceptible * (1 - escape), susceptible * escape
    for timeline in (False, True):
        result = model.risk(method="mean-field", timeline=timeline)
        assert result.kind == "approximation"
        assert by_position(result) == pytest.approx(1 - susceptible, abs=1e-9)


@given(models(False, ends=("duration",), schedule=False), st.sampled_from([0.3, 0.55, 0.9]))
def test_quantile_is_shortest_paths_on_fixed_delays(model, quantile):
    fails = {}
    for source, target, p, weight, _ in model.contacts:
        for arc in [(source, target)] + [(target, source)] * (not model.directed):
            fails[arc] = fails.get(arc, 1) * (1 - p) ** weight
    times = dict(model.cases)
    for (sender, receiver), fail in list(fails.items()) * model.nodes:
        delay = next((steps for steps in range(1, 4) if 1 - fail**steps >= quantile), np.inf)
        if sender in times and receiver not in model.immune and delay <= model.duration[sender]:
            time = times[sender] + model.latency.get(sender, 0) + delay
            apart = min(model.isolate.get(node, np.inf) for node in (sender, receiver))
            if time <= min(apart, (model.until or np.inf) + 1):
                times[receiver] = min(times.get(receiver, time), time)
    result = model.risk(method="quantile", quantile=quantile, timeline=True)
    assert list(by_position(result, "median_time")) == [times.get(n) for n in range(model.nodes)]


@pytest.mark.parametrize("method", ["auto", "monte-carlo"])
@given(st.one_of(any_static, any_timed), st.randoms())
def test_the_order_of_nodes_and_rows_changes_nothing(method, model, random):
    request = model.keywords() | {"method": method, "runs": 600, "rng_seed": 5}
    before = sirneo.risk(model.network(), **request).to_dict()
    random.shuffle(model.contacts)
    if not model.directed:
        model.contacts[0] = (*model.contacts[0][1::-1], *model.contacts[0][2:])
    order = random.sample(range(model.nodes), model.nodes)
    assert sirneo.risk(model.network(order), **request).to_dict() == before
