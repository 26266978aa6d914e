"""What an exact answer has cost so far, from counts."""

from dataclasses import dataclass

from sirneo.errors import OutOfReachError
from sirneo.running.budget import Budget

_WHAT = "An exact answer"


@dataclass
class Meter:
    """`instead` names the method to advise."""

    budget: Budget
    instead: str
    seconds: float = 0.0

    def expect(self, seconds: float, bytes: float = 0.0) -> None:
        """Refuse now, if work that costs at least this much is still to come."""
        if not self.budget.admits(self.seconds + seconds, bytes):
            raise OutOfReachError(
                f"{_WHAT} would take more than the budget of {self.budget.seconds:g} s and "
                f"{self.budget.memory_gb:g} GB. Its cost multiplies with each node that is in play "
                "at once, and with each probability that is not a plain number. Use --method "
                f"{self.instead}, or raise the budget with --max-seconds and --max-memory."
            )
        self.budget.require(0, bytes, _WHAT, self.instead)

    def spend(self, seconds: float, bytes: float = 0.0) -> None:
        self.expect(seconds, bytes)
        self.seconds += seconds
