"""Exact sums over a model that is no process."""

from dataclasses import replace

import numpy as np

from sirneo.kernels.posterior.answer import ImpossibleError
from sirneo.kernels.posterior.model import UNDATED, Assay, Chance, Model, Tests
from sirneo.kernels.process import Marginals, Questions
from sirneo.running.budget import Budget


def exact_joint(model: Model, questions: Questions, budget: Budget, in_time: bool) -> Marginals:
    """Joint with the model's observations, or with the evidence of the questions."""
    from sirneo.kernels.posterior.exact.marginals import exact_marginals

    if questions.has_evidence:
        node = np.append(questions.positive, questions.negative)
        positive, sure = np.arange(len(node)) < len(questions.positive), len(model.chances)
        model = replace(
            model,
            chances=(*model.chances, Chance.fixed("perfect", 1.0)),
            assays=(Assay(sure, sure),),
            tests=Tests(node, np.full(len(node), UNDATED), positive, np.zeros(len(node), np.int64)),
        )
    try:
        return exact_marginals(model, questions.grid, budget, timed=in_time)
    except ImpossibleError:
        by_step = np.zeros((len(questions.grid), model.nodes))
        return Marginals(np.zeros(model.nodes), np.zeros(1), by_step, by_step.sum(axis=1), 0.0)
