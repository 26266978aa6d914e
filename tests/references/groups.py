"""Models of households, written by hand."""

from dataclasses import replace

import numpy as np

from sirneo.kernels.posterior import model as m
from sirneo.kernels.process import NEVER


def households(sizes, p, initial, **more):
    """Final outcomes with a duration of 1, unless `more` says otherwise."""
    nodes = sum(sizes)
    home, always = np.repeat(np.arange(len(sizes)), sizes), np.full(nodes, NEVER)
    stays = m.Stays(
        np.arange(nodes, dtype=np.int32), home, -always, always, np.zeros(len(sizes), np.int64)
    )
    chances = (p, m.Chance.fixed("certain", 1.0), *[initial] * (initial is not None))
    entry = initial and m.Initial(2, 0)
    model = m.Model(
        nodes, 0, NEVER, chances, (0,), stays=stays, duration=m.Lengths(1), initial=entry
    )
    return replace(model, **more)


def perfect_results(model, results):
    """Undated tests of the first nodes."""
    count = len(results)
    rows = np.arange(count, dtype=np.int32), np.full(count, m.UNDATED), np.array(results, bool)
    return replace(model, assays=(m.Assay(1, 1),), tests=m.Tests(*rows, np.zeros(count, np.int64)))
