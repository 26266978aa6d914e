"""The tests that tell most, by the variance that their results explain.

Each result is used linearly, which is exact for the first test and understates what several tell.
"""

import numpy as np

from sirneo.basics.arrays import Floats

_NOTHING = 1e-9


def most_telling(states: Floats, positive: Floats, budget: int) -> tuple[list[int], list[float]]:
    """Greedily, some tests, and how far each lowers the sum of the states' variances.

    `states` is (draws, nodes), and `positive` is each test's chance of that, as (draws, tests).
    """
    half, noise = len(states) // 2, (positive * (1 - positive)).mean(axis=0)
    states, positive = states - states.mean(axis=0), positive - positive.mean(axis=0)
    among = positive.T @ positive / len(states) + np.diag(noise)
    # A covariance's square is a product over two halves of the draws, or noise would add to it.
    first, second = (
        states[rows].T @ positive[rows] / len(states[rows]) for rows in np.s_[:half, half:]
    )
    chosen, removed = list[int](), list[float]()
    while len(chosen) < min(budget, len(among)):
        left = among.diagonal().copy()
        gains = np.einsum("ij,ij->j", first, second) / np.where(left > _NOTHING, left, np.inf)
        best = int(gains.argmax())
        if gains[best] <= _NOTHING:
            break
        chosen.append(best)
        removed.append(float(gains[best]))
        slope = among[best] / left[best]
        for covariances in (first, second, among):
            covariances -= np.outer(covariances[:, best], slope)
    return chosen, removed
