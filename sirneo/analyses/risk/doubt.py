"""How much the expected size depends on the probabilities that are in doubt."""

from dataclasses import dataclass, replace
from typing import Any

from sirneo.analyses.common.answer import Answer
from sirneo.analyses.common.presenting import amount_fields
from sirneo.analyses.common.solver import Solver
from sirneo.basics.wording import amount, amounts
from sirneo.kernels.jit.lanes import LANES
from sirneo.kernels.posterior.model import Chance
from sirneo.outbreak.scenario import Scenario
from sirneo.running import feedback
from sirneo.values.ranged import Ranged

_ENDS = (0.025, 0.975)
# Each end gets this share of the runs: it is a range that is wanted, not its last digit.
_SHARE = 0.25

Sizes = tuple[Ranged[float], Ranged[float]]


@dataclass(frozen=True)
class Doubt:
    """By name, each doubted chance's central 95%, and the expected sizes at its two `ends`.

    The other chances stay in doubt there. `together` has the sizes with all chances at their
    milder ends, and at their worse ones.
    """

    ends: dict[str, tuple[float, float]]
    sizes: dict[str, Sizes]
    together: Sizes

    def sentences(self) -> list[str]:
        lines = []
        for name, (low, high) in self.ends.items():
            first, second = map(_shown, self.sizes[name])
            lines.append(
                f"Doubt about {name}: {first} are expected if it is {low:.2g}, and {second} if it "
                f"is {high:.2g}; 95% of the doubt lies between."
            )
        if len(self.ends) > 1:
            first, second = map(_shown, self.together)
            lines.append(f"With all at their milder ends, {first}; at their worse ends, {second}.")
        return lines

    def to_dict(self) -> dict[str, Any]:
        def at(size: Ranged[float], **value: float) -> dict[str, Any]:
            return {**value, **amount_fields("expected_size", size)}

        chances = {
            name: [at(self.sizes[name][end], value=values[end]) for end in range(2)]
            for name, values in self.ends.items()
        }
        return {"milder": at(self.together[0]), "worse": at(self.together[1]), "chances": chances}


def _shown(size: Ranged[float]) -> str:
    assert size.low is not None and size.high is not None
    if size.low == size.high:
        return amount(size.value)
    margin = min(size.value - size.low, size.high - size.value)
    return f"about {amounts(size.value, size.value - 2 * margin, size.value + 2 * margin)[0]}"


def doubt_of(solver: Solver, scenario: Scenario, answer: Answer) -> Doubt | None:
    """Evidence changes the doubt itself, which is for `infer` to tell."""
    model = scenario.model
    if model is None or not model.fitted or scenario.is_observed or scenario.questions.has_evidence:
        return None
    from scipy.special import betaincinv

    solver = replace(solver.settled_on(answer), in_time=False)
    if answer.runs is not None:
        runs, usual = max(int(answer.runs * _SHARE), min(answer.runs, LANES)), solver.sampling
        sampling = replace(usual, runs=runs, tolerance=None, rng_seed=usual.seed)
        solver = replace(solver, work=replace(solver.work, sampling=sampling))
    else:
        solver = replace(solver, work=replace(solver.work, method="auto", notices=[]))

    def size_at(values: dict[str, float]) -> Ranged[float]:
        chances = tuple(
            Chance.fixed(each.name, values[each.name]) if each.name in values else each
            for each in model.chances
        )
        size = solver.solve(replace(scenario, model=replace(model, chances=chances))).size.ranged
        advance(1)
        return size

    ends = {}
    for name, low, high, alpha, beta in (model.chances[index] for index in model.fitted):
        first, second = (low + (high - low) * betaincinv(alpha, beta, _ENDS)).tolist()
        ends[name] = first, second
    with feedback.progress("Weighing the doubt", 2 * len(ends) + 2 * (len(ends) > 1)) as advance:
        sizes = {name: (size_at({name: a}), size_at({name: b})) for name, (a, b) in ends.items()}
        # A quicker recovery is the milder.
        milder = {name: int(name == "recovery") for name in ends}
        if len(ends) == 1:
            (name, end), *_ = milder.items()
            return Doubt(ends, sizes, (sizes[name][end], sizes[name][1 - end]))
        together = (
            size_at({name: ends[name][end] for name, end in milder.items()}),
            size_at({name: ends[name][1 - end] for name, end in milder.items()}),
        )
    return Doubt(ends, sizes, together)
