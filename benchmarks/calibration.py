"""Whether `infer` is right as often as it says, on outbreaks whose rates come from its priors.

    python -m benchmarks.calibration [OUTBREAKS [PLOT.png]]

Runs that do not converge are scored too, and counted. Risks need only be within ±0.05 here.
"""

import sys
from collections import defaultdict

import numpy as np

from benchmarks.measure import print_table
from benchmarks.outbreaks import town
from sirneo.analyses.infer.chains import posterior
from sirneo.running.budget import Budget
from sirneo.running.sampling import Sampling

PRIORS = {
    "p.home": (0.02, 0.25),
    "p.contact": (0.01, 0.1),
    "outside": (0.001, 0.01),
    "sensitivity": (0.6, 0.95),
}
TOWN = {"people": 60, "days": 14, "tested": 0.25, "pairs": 1, "home": 4}
EDGES = np.array([0, 0.05, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85, 0.95, 1 + 1e-9])


def trial(seed, sampling):
    """Whether it converged, whether each interval held, and (chances given, whether true)."""
    model, truth = town(seed, **TOWN, chances=PRIORS | {"initial": 0.03})
    found = posterior(model, "mcmc", Sampling(rng_seed=seed, **sampling), Budget.of(20, None))
    true = dict(zip((chance.name for chance in model.chances), truth.chances[0], strict=True))
    covered = {name: fit.low <= true[name] <= fit.high for name, fit in found.fitted.items()}
    # A count's interval holds more than 95%, as it includes both ends. So ties are drawn by lot.
    sizes, size = found.size.draws, len(truth.node)
    rank = (sizes < size).mean() + np.random.default_rng(seed).random() * (sizes == size).mean()
    covered["size"] = 0.025 <= rank <= 0.975
    links, sources = found.transmissions, np.full(model.nodes, model.nodes)
    sources[truth.node] = truth.source
    claims = {
        "people": (found.risk, sources < model.nodes),
        "links": (links.probability, sources[links.target] == links.source),
    }
    return found.diagnostics.converged, covered, claims


def scored(seeds, **sampling):
    """The runs that converged, each interval's coverage, and each outbreak's claims by kind."""
    converged, covered, claims = 0, defaultdict(list), defaultdict(list)
    for seed in seeds:
        passed, held, claimed = trial(seed, sampling)
        converged += passed
        for totals, new in ((covered, held), (claims, claimed)):
            for name, value in new.items():
                totals[name].append(value)
    return converged, {name: np.mean(held) for name, held in covered.items()}, claims


def binned(claims, edges=EDGES):
    """By bin: the claims, their mean chance, the share that was true, and its 95% margin.

    Claims of one outbreak go together, so the margin comes from the spread between outbreaks.
    """
    count, given, true = np.array(
        [
            [np.histogram(chance, edges, weights=w)[0] for w in (None, chance, 1.0 * was)]
            for chance, was in claims
        ]
    ).transpose(1, 0, 2)
    total = count.sum(axis=0)
    margin = 1.96 * np.sqrt(((true - given) ** 2).sum(axis=0)) / total
    return total, given.sum(axis=0) / total, true.sum(axis=0) / total, margin


def plot(claims, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.8), layout="constrained")
    titles = {"people": "Was this person infected?", "links": "Was this the source?"}
    for axes, (name, title) in zip(figure.subplots(1, 2), titles.items(), strict=True):
        _, given, true, margin = binned(claims[name])
        axes.plot([0, 100], [0, 100], color="0.7", linewidth=1)
        axes.errorbar(100 * given, 100 * true, 100 * margin, fmt="o", markersize=4)
        axes.set(title=title, xlabel="chance given (%)", ylabel="true (%)")
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=100)


def main(outbreaks=300, picture=None):
    converged, covered, claims = scored(range(int(outbreaks)), tolerance=0.05)
    print_table(
        f"95% intervals in {outbreaks} outbreaks, of which {converged} converged",
        list(covered),
        [[f"{share:.1%}" for share in covered.values()]],
    )
    for name, each in claims.items():
        rows = (
            (f"{count:,.0f}", f"{given:.1%}", f"{true:.1%} ± {100 * margin:.1f}")
            for count, given, true, margin in zip(*binned(each), strict=True)
        )
        print_table(name.capitalize(), [name, "chance given", "true"], rows)
    if picture:
        plot(claims, picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
