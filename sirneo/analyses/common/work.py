"""How much work a request allows, and the choice that `auto` makes within it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from sirneo.errors import InputError, OutOfReachError
from sirneo.options.declaring import given
from sirneo.options.methods import METHODS, Methods, check_method
from sirneo.options.work import SamplingOptions
from sirneo.running.budget import CHEAP, Budget
from sirneo.running.sampling import Sampling

Found = TypeVar("Found")

EXACT_OR_SAMPLED = {name: METHODS[name] for name in ("exact", "monte-carlo")}


@dataclass(frozen=True)
class Work:
    """`budget` is None where the user gave none."""

    method: str
    sampling: Sampling
    budget: Budget | None
    notices: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, options: Mapping[str, Any], methods: Methods = EXACT_OR_SAMPLED) -> "Work":
        """Check that the method has a use for every option that shapes the work."""
        method = options.get("method", "auto")
        check_method(method, methods)
        sampling = Sampling(**given(options, SamplingOptions))
        limits = options.get("max_seconds"), options.get("max_memory")
        budget = None if limits == (None, None) else Budget.of(*limits)
        if method == "auto":
            return cls(method, sampling, budget)
        kind = methods[method].kind
        if kind != "estimate" and (flags := sampling.given()):
            raise InputError(
                f"--method {method} draws nothing at random, so {flags[0]} does not apply. "
                "Leave it out, or use --method monte-carlo."
            )
        if budget is not None and kind != "exact" and method != "message-passing":
            raise InputError(
                f"--method {method} cannot honour --max-seconds or --max-memory, which limit "
                "exact work. Use --method exact."
            )
        return cls(method, sampling, budget)

    def exact_or_sampled(
        self,
        exact: Callable[[Budget], Found],
        sampled: Callable[[], Found],
        cheap: Budget = CHEAP,
    ) -> Found:
        """`auto` is exact within the user's budget, or else within the `cheap` one."""
        if self.method == "exact":
            return exact(self.budget or Budget())
        if self.method != "auto":
            return sampled()
        try:
            found = exact(self.budget or cheap)
        except OutOfReachError:
            return sampled()
        if unused := self.sampling.given():
            self.notices.append(f"An exact answer was cheap, so it needs no {', '.join(unused)}.")
        return found
