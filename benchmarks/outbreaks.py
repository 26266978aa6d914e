"""Simulated towns with test results, for the benchmarks of `infer`."""

from dataclasses import replace

import numpy as np

from sirneo.kernels.posterior import model as m
from sirneo.kernels.posterior.simulation import observe, simulate
from sirneo.kernels.process import NEVER

USUAL = {
    "p.home": 0.08,
    "p.contact": 0.02,
    "initial": 0.01,
    "outside": 0.0005,
    "sensitivity": 0.85,
    "specificity": 0.99,
}
DURATION = m.Lengths(3, np.array([1, 2, 4, 2, 1]) / 10)


def town(seed, people=1_000, days=30, tested=0.1, pairs=3, home=5, chances=None):
    """The model with its results, and the outbreak that they came from.

    Each day has `pairs` random contacts for each person, and a share of all are `tested`.
    A chance is a number, or the two ends of a uniform prior from which the truth is drawn.
    """
    rng = np.random.default_rng(seed)
    source = rng.integers(people, size=pairs * people * days, dtype=np.int32)
    target = (source + rng.integers(1, people, size=len(source), dtype=np.int32)) % people
    day, everyone = np.repeat(np.arange(days), pairs * people), np.arange(people, dtype=np.int32)
    always, homes = np.full(people, NEVER), np.zeros(-(-people // home), np.int64)
    each_day = round(tested * people)
    who = np.concatenate([rng.choice(everyone, each_day, replace=False) for _ in range(days)])
    unknown = np.zeros(len(who), np.bool_)
    model = m.Model(
        nodes=people,
        start=0,
        until=days - 1,
        chances=tuple(
            m.Chance(name, *np.broadcast_to(value, 2).tolist())
            for name, value in (USUAL | (chances or {})).items()
        ),
        p=(0, 1),
        contacts=m.Contacts(source, target, day, day, np.ones(len(day), np.int64)),
        stays=m.Stays(everyone, np.arange(people) // home, -always, always, homes),
        duration=DURATION,
        initial=m.Initial(2, 0),
        outside=m.Outside(3),
        assays=(m.Assay(4, 5),),
        tests=m.Tests(who, np.repeat(np.arange(days), each_day), unknown, unknown.astype(np.int64)),
    )
    truth = simulate(model, seed, 1)
    results = observe(model, truth, seed)[0][0]
    return replace(model, tests=model.tests._replace(positive=results)), truth
