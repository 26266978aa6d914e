"""Decisions in simulated outbreaks, judged on the truth that was hidden from them.

People meet in households, in classes and as friends. About two start infected, and by day 10 some
onsets are reported. sirneo is given these onsets and the true rates, but not who began it.
To keep this short, its chains and its search get much less work than they do by default.
"""

import sys
from dataclasses import replace

import networkx as nx
import numpy as np

import sirneo
from benchmarks.measure import print_table
from sirneo.kernels.posterior.simulation import observe, resume, simulate
from sirneo.kernels.process import NEVER
from sirneo.outbreak.general import build_outbreak

PEOPLE, TODAY, AHEAD = 200, 10, 14
TESTS, DOSES, SENSITIVITY, FUTURES = 10, 5, 0.8, 1_000
MODEL = {
    "together": ["household", "class"],
    "p": {"household": 0.1, "class": 0.004, "contact": 0.03},
    "latency": "table:0:1:1",
    "duration": "gamma:6:2",
    "initial": 2 / PEOPLE,
    "since": 0,
    "until": TODAY,
}
SEEN = {"reporting": 0.5, "presymptomatic": 2}


def town(rng):
    friends = nx.barabasi_albert_graph(PEOPLE, 1, seed=int(rng.integers(2**31)))
    groups = {"household": rng.permutation(PEOPLE) // 4, "class": rng.permutation(PEOPLE) // 20}
    return sirneo.Network(range(PEOPLE), *np.array(friends.edges).T, attributes=groups).canonical


def onsets(nodes, steps):
    return sirneo.Observations(list(nodes), ["onset"] * len(nodes), steps)


def exposure(network, cases):
    """Each person's daily chance of infection from these cases, to first order."""
    ill = np.isin(np.arange(PEOPLE), cases)
    total = MODEL["p"]["contact"] * sum(
        np.bincount(one, ill[other], PEOPLE)
        for one, other in ((network.source, network.target), (network.target, network.source))
    )
    for name in MODEL["together"]:
        group = np.array(network.attributes[name])
        total += MODEL["p"][name] * np.bincount(group, ill)[group]
    return total


def trial(seed):
    """What each rule found, and what each prevented. None unless an onset was reported."""
    rng = np.random.default_rng(seed)
    network = town(rng)
    outbreak = build_outbreak(network, MODEL | SEEN | {"observations": onsets([0], [0])})
    truth = simulate(outbreak.model, seed, 1)
    reported = observe(outbreak.model, truth, seed)[1][0]
    if not len(known := np.flatnonzero(reported < NEVER)):
        return None
    ids, blind = np.array(network.ids), MODEL | {"rng_seed": seed}
    told = (
        blind
        | SEEN
        | {"max_seconds": 4, "observations": onsets(ids[known].tolist(), reported[known])}
    )
    others = rng.permutation(np.setdiff1d(np.arange(PEOPLE), known))
    exposed = exposure(network, known)[others]
    contacts, closest = (others[np.argsort(key, kind="stable")] for key in (exposed == 0, -exposed))

    def positions(result):
        return network.locate(result.chosen, "node")

    ill = truth.node[(truth.infected <= TODAY) & (truth.recovered > TODAY)]
    screened = sirneo.screen(network, budget=TESTS, sensitivity=SENSITIVITY, **told)
    tested = positions(screened), closest[:TESTS], contacts[:TESTS], others[:TESTS]
    found = [SENSITIVITY * np.isin(each, ill).sum() for each in tested]

    future, pasts = outbreak.ahead(AHEAD), truth.take(np.zeros(FUTURES, np.int64))

    def infections(dosed):
        # Immunity leaves alone the infections that the past already holds.
        immune = np.setdiff1d(dosed, truth.node).astype(np.int32)
        return len(resume(replace(future, immune=immune), pasts, TODAY, seed).node) / FUTURES

    asked = {"budget": DOSES, "forecast": AHEAD, "runs": 500}
    informed = sirneo.protect(network, **asked, **told)
    uninformed = sirneo.protect(network, candidates=ids[others].tolist(), **asked, **blind)
    dosed = positions(informed), positions(uninformed), closest[:DOSES], others[:DOSES]
    prevented = infections([]) - np.array([infections(each) for each in dosed])
    promised = informed.expected_cost_before - informed.expected_cost_after
    return [*found, screened.expected_found], [*prevented, promised]


def with_margin(values):
    return f"{values.mean():.2f} ± {1.96 * values.std(ddof=1) / np.sqrt(len(values)):.2f}"


def show(title, heading, rules, results):
    first, *others = np.array(results).T
    rows = [
        (rule, with_margin(values), with_margin(first - values) if values is not first else "")
        for rule, values in zip(rules, (first, *others), strict=True)
    ]
    print_table(title, ["rule", heading, "sirneo less this"], rows)


def main(outbreaks=50):
    results, refused, seed = [], 0, 0
    while len(results) + refused < outbreaks:
        seed += 1
        try:
            results += filter(None, [trial(seed)])
        except sirneo.OutOfReachError:
            refused += 1
    found, prevented = zip(*results, strict=True)
    over = f"{len(results)} outbreaks, with 95% margins ({refused} more did not converge)"
    rules = [
        "screen",
        "closest contacts of known cases",
        "any contacts of known cases",
        "at random",
    ]
    show(f"{TESTS} tests: {over}", "unknown cases found", [*rules, "screen's own forecast"], found)
    rules = ["protect with the onsets", "protect without them", rules[1], rules[3]]
    rules.append("protect's own forecast")
    show(f"{DOSES} doses: {over}", f"infections prevented in {AHEAD} days", rules, prevented)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
