"""The methods that do not sample, each sent to the engine that fits the process."""

import numpy as np

from sirneo.kernels.approximate.dag import recursion, timed_recursion
from sirneo.kernels.approximate.mean_field import mean_field
from sirneo.kernels.approximate.messages import final_messages, messages_by_step, timed_messages
from sirneo.kernels.exact.courses import random_courses
from sirneo.kernels.exact.divide import divide_and_conquer
from sirneo.kernels.exact.evidence import joint
from sirneo.kernels.exact.joint_states import sweep_in_time
from sirneo.kernels.exact.planner import solve
from sirneo.kernels.process import Marginals, Process, Questions
from sirneo.kernels.sampling.samplers import quantile_sampler
from sirneo.running.budget import Budget


def _no_outbreak(process: Process, questions: Questions) -> Marginals:
    fits, points = float(not len(questions.positive)), len(questions.grid)
    by_step = np.zeros((points, process.nodes))
    return Marginals(np.zeros(process.nodes), np.array([fits]), by_step, np.zeros(points), fits)


def _exact(process: Process, questions: Questions, budget: Budget, in_time: bool) -> Marginals:
    if not process.starts.certain:
        return _no_outbreak(process, questions)
    if in_time or not process.is_timeless:
        return sweep_in_time(process, questions, budget)
    if process.course.is_random:
        return random_courses(process, questions, budget)
    if not questions.has_evidence:
        return Marginals(*solve(process.folded(), process.cases, budget))
    evidence = questions.positive, questions.negative
    risk, sizes = joint(process.folded(), process.cases, *evidence, budget)
    assert sizes is not None
    return Marginals(risk, sizes, evidence=float(sizes.sum()))


def _divide(process: Process, questions: Questions, budget: Budget, in_time: bool) -> Marginals:
    if not process.starts.certain:
        return _no_outbreak(process, questions)
    return Marginals(*divide_and_conquer(process.folded(), process.cases, budget))


def _messages(process: Process, questions: Questions, budget: Budget, in_time: bool) -> Marginals:
    if process.timed:
        return timed_messages(process, questions.grid)
    if in_time or not process.is_timeless:
        return messages_by_step(process, questions.grid, budget)
    return final_messages(process.folded(), process.cases)


def _dag(process: Process, questions: Questions, budget: Budget, in_time: bool) -> Marginals:
    if process.timed:
        return timed_recursion(process, questions.grid)
    return Marginals(recursion(process.folded(), process.cases))


def _mean_field(process: Process, questions: Questions, budget: Budget, in_time: bool) -> Marginals:
    return mean_field(process, questions.grid)


BY_METHOD = {
    "exact": _exact,
    "divide-and-conquer": _divide,
    "message-passing": _messages,
    "dag": _dag,
    "mean-field": _mean_field,
}


def quantile(process: Process, questions: Questions, level: float) -> Marginals:
    counts = quantile_sampler(process, questions, level)(0, 0, 1, np.zeros(1, np.bool_))
    infected = counts["curves"][1].astype(np.float64) if len(questions.grid) else None
    by_step = counts["first"].cumsum(axis=0, dtype=np.float64)
    latest = int(counts["max_latest"][0])
    return Marginals(counts["hits"].astype(np.float64), None, by_step, infected, latest=latest)
