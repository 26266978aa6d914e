"""The chains of `infer`: beside sib and a plain sampler, on a real ward, and at scale.

python -m benchmarks.infer [households sparse hospital large sweeps]
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import sib_peer
from benchmarks.commands import command, karate_seconds
from benchmarks.measure import data_file, print_table, seconds
from benchmarks.outbreaks import town
from sirneo import Network
from sirneo.analyses.infer.chains import CHAINS, posterior
from sirneo.analyses.infer.diagnostics import summarise
from sirneo.kernels.posterior import model as m
from sirneo.kernels.posterior.problem import pose
from sirneo.kernels.posterior.simulation import simulate
from sirneo.kernels.posterior.stretch import Runner, Task
from sirneo.kernels.posterior.tuning import first_tuning
from sirneo.outbreak.general import build_outbreak
from sirneo.running.sampling import Sampling

MEAN_ERROR, LONG_RUN = 0.005, 24_000
NEVER_STOP = np.zeros(1, np.bool_)


def chains(model, seed, **sampling):
    """The posterior, and its seconds on one thread, with preparation and warm-up."""
    began = time.perf_counter()
    found = posterior(model, "mcmc", Sampling(rng_seed=seed, threads=1, **sampling))
    return found, time.perf_counter() - began


def households():
    model, _ = town(1)
    truth = posterior(model, "mcmc", Sampling(rng_seed=0, runs=LONG_RUN)).risk

    def errors(risk):
        return np.abs(risk - truth).mean(), np.abs(risk - truth).max()

    rows = []
    for runs in (256, *range(1_536, 8_000, 256)):
        tries = [chains(model, seed, runs=runs) for seed in (1, 2, 3)]
        mean, worst, spent = np.mean([(*errors(found.risk), took) for found, took in tries], axis=0)
        if runs == 256 or mean <= MEAN_ERROR:
            rows.insert(0, (f"sirneo, {runs:,} draws, mean of 3 seeds", mean, worst, spent))
        if mean <= MEAN_ERROR:
            break
    if sib := sib_peer.load():
        risk, took, iterations, converged = sib_peer.risks(sib, model)
        state = "converged" if converged else "not converged"
        rows.append((f"sib, {state} in {iterations} iterations", *errors(risk), took))
    print_table(
        f"Households, a tenth tested each day: {truth.sum():.0f} of 1,000 infected",
        ["method", "mean error", "worst error", "seconds", "of the first"],
        (
            (name, f"{mean:.4f}", f"{worst:.3f}", f"{took:.1f}", f"{took / spent:.1f}×")
            for name, mean, worst, took in rows
        ),
    )


def plain_sweeps(model, iterations, chain=0):
    """A function that redraws every node's history in turn, with no other move."""
    problem = pose(model)
    tuning = first_tuning(problem)
    tuning = replace(tuning, rates=0 * tuning.rates, mirrors=0.0, excursions=0.0)
    runner = Runner(problem)
    warm = runner(Task((1, chain, 0), None, tuning, max(iterations // 4, 8), 0), NEVER_STOP)
    return lambda: runner(Task((1, chain, 1), warm.position, tuning, iterations, 0), NEVER_STOP)


def sparse():
    model, _ = town(1, tested=0.03)
    found, spent = chains(model, 1, runs=4_000)
    began = time.perf_counter()
    sizes = [plain_sweeps(model, 3_000, chain)().counts[:, 0] for chain in range(CHAINS)]
    rows = [
        ("sirneo", found.size, spent),
        ("one node at a time", summarise(np.array(sizes)), time.perf_counter() - began),
    ]
    print_table(
        "The same town, 3% tested each day",
        ["sampler", "size", "effective draws", "seconds", "a second"],
        (
            (name, f"{size.mean:.0f}", f"{size.ess:,.0f}", f"{took:.0f}", f"{size.ess / took:.1f}")
            for name, size, took in rows
        ),
    )


def whole_commands(title, requests):
    unit = karate_seconds()

    def row(name, arguments):
        took, memory, found = command(f"infer {arguments}")
        effective = f"{found['diagnostics']['ess']:,.0f}"
        return (
            name,
            found["kind"],
            effective,
            f"{took:.1f}",
            f"{took / unit:.1f}×",
            f"{memory:,.0f}",
        )

    headings = ["request", "kind", "effective draws", "seconds", "of karate", "peak MB"]
    print_table(f"{title} (karate takes {unit:.2f} s)", headings, (row(*r) for r in requests))


def hospital():
    if not (path := data_file("hospital_lyon_contacts.dat.gz")):
        return
    outbreak = build_outbreak(Network.from_file(path), {"p": 0.003}, cases=["1157"])
    ids, ill = np.array(outbreak.network.ids), simulate(outbreak.model, 1, 1).node
    results = f"--positive {','.join(ids[ill])} --negative {','.join(np.delete(ids, ill))}"
    command(f"infer {path} {results} --cases 1157 --p fit --runs 64")
    whole_commands(
        f"The hospital's 75 results, {len(ill)} of them positive",
        [
            ("p given", f"{path} {results} --cases 1157 --p 0.003"),
            ("p fitted", f"{path} {results} --cases 1157 --p fit"),
        ],
    )


def large():
    chances = {"p.home": 0.0, "p.contact": 0.08, "initial": 0.005, "outside": 0.0002}
    model, truth = town(1, people=100_000, pairs=1, tested=1 / 299.5, chances=chances)
    with tempfile.TemporaryDirectory() as folder:
        contacts, tests = Path(folder, "contacts.csv"), Path(folder, "tests.csv")
        pl.DataFrame(list(model.contacts[:3]), ["source", "target", "time"]).write_csv(contacts)
        pl.DataFrame(list(model.tests[:3]), ["id", "time", "result"]).write_csv(tests)
        request = (
            f"{contacts} --observations {tests} --duration table:0:0:0:1:2:4:2:1 --initial 0.005 "
            "--outside 0.0002 --sensitivity 0.85 --specificity 0.99"
        )
        whole_commands(
            f"100,000 people, 3 million contacts, 10,000 tests; {len(truth.node):,} infected",
            [("p given", f"{request} --p 0.08")],
        )


def sweeps():
    def row(people, steps_a_day):
        model, _ = town(1, people=people, chances={"p.home": 0.0, "p.contact": 0.04})
        rng, contacts = np.random.default_rng(1), model.contacts
        times = contacts.first * steps_a_day + rng.integers(steps_a_day, size=len(contacts.first))
        outside = m.Outside(model.outside.chance, factor=1 / steps_a_day)
        model = replace(
            model,
            until=(model.until + 1) * steps_a_day - 1,
            contacts=contacts._replace(first=times, last=times),
            stays=m.Stays(),
            duration=m.Lengths(5 * steps_a_day),
            outside=outside,
            tests=model.tests._replace(step=model.tests.step * steps_a_day),
        )
        took = seconds(plain_sweeps(model, 16)) / 16
        return (
            f"{len(times):,}",
            f"{steps_a_day:,}",
            f"{took * 1e3:.1f}",
            f"{took / len(times) * 1e9:.0f}",
        )

    print_table(
        "One sweep over every node",
        ["contacts", "steps a day", "ms", "ns a contact"],
        (row(people, steps) for people in (1_000, 10_000) for steps in (1, 24, 86_400)),
    )


PARTS = {part.__name__: part for part in (households, sparse, hospital, large, sweeps)}

if __name__ == "__main__":
    chains(town(1, people=100)[0], 1, runs=64)
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
