"""Each sampler on a `Process` against the literal enumeration, and the choice between them."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import sirneo
from sirneo.kernels.process import Questions
from sirneo.kernels.sampling import packed, samplers
from sirneo.kernels.sampling.timed.timetable import Timetable
from sirneo.outbreak.scenario import build_scenario
from tests.references.outbreak import assert_sampled, models, timeless_models, truth

# Not a whole number of blocks.
RUNS = 20_000
KINDS = ("sir", "si", "sis")
GOING = np.zeros(1, bool)
tables = st.sampled_from([(1.0,), (0.5, 0.5), (0.2, 0.0, 0.8), (0.0, 1.0), (0.1, 0.6, 0.3)])
evidence = st.fixed_dictionaries(
    {name: st.sets(st.integers(1, 3), max_size=1) for name in ("positive", "negative")}
)


@st.composite
def drawn(draw, inputs):
    """Models with tables of lengths. A duration's base may be 0 if its table never adds 0."""
    model = draw(inputs)
    model.latency_table = draw(tables)
    if model.duration:
        model.duration_table = draw(tables)
    if draw(st.booleans()):
        model.contacts = [(one, other, 0.6, 1, step) for one, other, _, _, step in model.contacts]
    return model


def process_of(model, from_zero=False, **keywords):
    options = model.keywords() | {"cost": {node: node + 1 for node in range(model.nodes)}}
    scenario = build_scenario(model.network(), options, **{"cases": model.cases} | keywords)
    course = scenario.process.course._replace(
        latency_table=np.array(model.latency_table), duration_table=np.array(model.duration_table)
    )
    if from_zero and model.duration:
        table = np.append(0.0, course.duration_table)
        course = course._replace(duration=course.duration - 1, duration_table=table)
    return replace(scenario.process, course=course), scenario.questions


def asked(model, tests, history):
    tests = {name: [node for node in nodes if node < model.nodes] for name, nodes in tests.items()}
    expected = truth(model, **tests, history=history)
    assume(expected.evidence > 0.02)
    return tests, expected


def assert_final(counts, expected, questions):
    sizes = np.pad(counts["sizes"], (0, len(expected.sizes) - len(counts["sizes"])))
    assert_sampled(counts["hits"] / RUNS, expected.risk * expected.evidence, RUNS)
    assert_sampled(sizes / RUNS, expected.sizes * expected.evidence, RUNS)
    assert counts["cost"] @ [2**30, 1] == counts["hits"] @ questions.weights


def ending(model):
    return replace(model, until=model.until or 4)


def packed_timed_with(few, has_likely):
    """Its ways of making attempts, which small inputs would not all choose."""

    def make(process, questions):
        sampler = samplers.packed_timed_sampler(process, questions)
        table = sampler.model.table._replace(has_likely=has_likely)
        return replace(sampler, model=sampler.model._replace(few=few, table=table))

    return make


ENDS = ("default", "duration", "duration", "recovery")


@pytest.mark.parametrize(
    ("sampler", "inputs"),
    [
        (samplers.packed_timed_sampler, models(True, ENDS, KINDS)),
        (samplers.packed_timed_sampler, drawn(models(True, ENDS, KINDS))),
        (packed_timed_with(np.inf, True), drawn(models(True, ENDS, KINDS))),
        (packed_timed_with(np.inf, False), drawn(models(True, ENDS, KINDS))),
        (packed_timed_with(600.0, False), drawn(models(True, ENDS, KINDS))),
        (samplers.dijkstra_sampler, drawn(models(True, (*ENDS, "stages"), KINDS))),
        (samplers.dijkstra_sampler, drawn(models(False, (*ENDS, "stages")).map(ending))),
        (samplers.stepwise_sampler, drawn(models(False, (*ENDS, "stages"), KINDS).map(ending))),
    ],
)
@given(st.data(), evidence, st.booleans())
def test_timelines_given_evidence(sampler, inputs, data, tests, from_zero):
    model = data.draw(inputs)
    tests, expected = asked(model, tests, history=True)
    process, questions = process_of(model, from_zero, **tests)
    questions = questions._replace(grid=np.arange(len(expected.infected)))
    counts = sampler(process, questions)(3, 0, RUNS, GOING)
    assert_final(counts, expected, questions)
    runs = counts["sizes"].sum()
    assert_sampled(counts["first"].cumsum(axis=0) / runs, expected.by_step, runs)
    assert_sampled(counts["curves"][1] / runs, expected.infected, runs, model.nodes)
    assert counts["curves"][0].tolist() == counts["first"].sum(axis=1).cumsum().tolist()


@pytest.mark.parametrize("sampler", ["walk", "packed", "packed without kept arcs"])
@given(drawn(timeless_models(ends=("duration",), latency=False)), evidence, st.booleans())
def test_final_outbreaks_with_drawn_lengths(sampler, monkeypatch, model, tests, from_zero):
    monkeypatch.setattr(packed, "MOST_KEPT_ARCS", -1 if "without" in sampler else 100)
    tests, expected = asked(replace(model, latency_table=(1.0,)), tests, history=False)
    process, questions = process_of(model, from_zero, **tests)
    make = samplers.walk_sampler if sampler == "walk" else samplers.packed_sampler
    counts = make(process, questions, process.folded())(3, 0, RUNS, GOING)
    assert_final(counts, expected, questions)


@pytest.mark.parametrize("make", [samplers.walk_sampler, samplers.packed_sampler])
@pytest.mark.parametrize("spread", [0.0, 1.0])
def test_the_arcs_of_a_node_share_one_duration_from_a_long_table(make, spread):
    """The sizes on a star are a mixture of sums of independent trials."""
    p, table = 0.01 * (1 + spread * np.arange(8) / 4), np.random.default_rng(1).dirichlet([1] * 90)
    star = sirneo.Network(range(9), np.zeros(8, int), np.arange(1, 9), directed=True, p=p)
    process = build_scenario(star, {"duration": 3}, cases=[0]).process
    process = replace(process, course=process.course._replace(duration_table=table))
    expected = np.zeros(10)
    for steps, share in enumerate(table, start=3):
        sizes = np.array([0.0, share])
        for escape in (1 - p) ** steps:
            sizes = np.convolve(sizes, [escape, 1 - escape])
        expected += sizes
    runs = 1_000_000
    counts = make(process, Questions(), process.folded())(1, 0, runs, GOING)
    assert_sampled(counts["sizes"] / runs, expected, runs)
    assert 1 + process.folded().p.sum() == pytest.approx(expected @ np.arange(10))


@settings(max_examples=25)
@given(drawn(models(True, ENDS, KINDS)))
def test_packed_timed_draws_a_first_case_for_each_world(model):
    draws = {(0, 1): 0.25, (1, 0): 0.75}
    expected = sum(
        share * truth(replace(model, cases={node: step})).risk * (node not in model.immune)
        for (node, step), share in draws.items()
    )
    process, questions = process_of(model, cases=None, random_case=draws)
    counts = samplers.packed_timed_sampler(process, questions)(5, 0, RUNS, GOING)
    assert_sampled(counts["hits"] / RUNS, expected, RUNS)
    assert_sampled(counts["drawn"] / RUNS, np.diff(process.starts.cumulative, prepend=0), RUNS)


def crowd(times, directed=False, contacts=6_000):
    """Many timed contacts among 150 nodes."""
    random = np.random.default_rng(1)
    source = random.integers(150, size=contacts)
    target = (source + random.integers(1, 150, size=contacts)) % 150
    when = random.integers(*times, size=contacts)
    return sirneo.Network(range(150), source, target, time=when, directed=directed)


@pytest.mark.parametrize(
    ("times", "directed", "options"),
    [
        ((0, 40), False, {"p": 0.2, "recovery": 0.1}),
        ((-500, 500), True, {"p": 0.3, "duration": 300, "latency": 20}),
        ((0, 10**12), False, {"p": 0.1, "duration": 3 * 10**11, "model": "sis"}),
        ((0, 10**12), False, {"p": 1.0, "duration": 3 * 10**10, "latency": 10**9}),
    ],
)
def test_both_samplers_agree_on_many_timed_contacts(times, directed, options):
    process = build_scenario(crowd(times, directed), options, cases=[0, 1, 2]).process
    runs, grid = 2_000, np.linspace(*times, 7).astype(np.int64)
    one, other = (
        make(process, Questions(grid=grid))(1, 0, runs, GOING)
        for make in (samplers.dijkstra_sampler, samplers.packed_timed_sampler)
    )
    assert one["hits"].sum() > 20 * runs
    # Both sides vary, as one would in half the runs.
    assert_sampled(other["hits"] / runs, one["hits"] / runs, runs / 2)
    squares = np.tensordot([2.0**30, 1], one["curve_squares"], 1) / runs
    errors = np.sqrt(np.maximum(squares - (one["curves"] / runs) ** 2, 0) * 2 / runs)
    assert (np.abs(other["curves"] - one["curves"]) / runs <= 5 * errors + 5 / runs).all()
    if options["p"] == 1:
        assert other["max_latest"] == one["max_latest"]


def test_arcs_are_paired_only_with_their_likes():
    process = build_scenario(crowd((0, 40)), {"p": 0.2}, cases=[0]).process

    def is_symmetric(arcs):
        return Timetable.of(replace(process, arcs=arcs)).mutual

    arcs = process.arcs._replace(weight=np.ones(len(process.arcs.p)))
    assert is_symmetric(arcs)
    for name in ("p", "weight", "step", "head"):
        changed = getattr(arcs, name).copy()
        changed[7] += 1
        assert not is_symmetric(arcs._replace(**{name: changed}))


@pytest.mark.parametrize(
    ("contacts", "options", "chosen"),
    [
        (30_000, {"p": 0.1}, "packed-timed"),
        (30_000, {"p": 0.001}, "dijkstra"),
        (30_000, {"p": 0.5, "stages": "1:0,1:1"}, "dijkstra"),
        (50, {"p": 0.9}, "dijkstra"),
    ],
)
def test_timed_contacts_are_packed_only_where_that_saves_much(contacts, options, chosen):
    process = build_scenario(crowd((0, 40), contacts=contacts), options, cases=[0]).process
    assert samplers.fastest_sampler(process, Questions(), in_time=False).name == chosen


def test_packed_timed_gives_one_answer_on_any_number_of_threads():
    network, request = crowd((0, 40), contacts=30_000), {"p": 0.02, "recovery": 0.05, "runs": 3_000}
    one, three = (
        sirneo.risk(network, [0], method="monte-carlo", rng_seed=1, threads=threads, **request)
        for threads in (1, 3)
    )
    assert one.to_dict() == three.to_dict()


def test_endless_reinfection_is_refused_early_with_advice_that_works():
    karate = sirneo.Network.from_networkx(nx.Graph(list(nx.karate_club_graph().edges)))
    request = {"model": "sis", "recovery": 0.1, "runs": 512, "rng_seed": 1}
    with pytest.raises(sirneo.InputError, match=r"not died out after \d00,000 .* --until 1000,"):
        sirneo.risk(karate, [0], p=0.3, until=10**9, **request)
    assert sirneo.risk(karate, [0], p=0.3, until=1_000, **request).expected_size > 30
    assert sirneo.risk(karate, [0], p=0.001, until=10**9, **request).expected_size < 2
