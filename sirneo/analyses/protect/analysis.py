"""Whom to immunise, or what to close."""

from typing import Unpack

from sirneo.analyses.choice.outlook import Outlook
from sirneo.analyses.choice.request import Choice
from sirneo.analyses.protect.judging import Judge, Worth, reruns_of
from sirneo.analyses.protect.removal import WORDS, Removal, removal_of
from sirneo.analyses.protect.replayed import replayed_search
from sirneo.analyses.protect.result import ProtectResult
from sirneo.analyses.protect.traced import is_worth_tracing, traced_search
from sirneo.errors import InputError
from sirneo.kernels.posterior.simulation import Simulator
from sirneo.options.choosing import ProtectOptions
from sirneo.options.keywords import keywords
from sirneo.options.outbreak import Cases, TimedNodes
from sirneo.running import feedback
from sirneo.values.network import Network


@keywords(ProtectOptions, Cases)
def protect(
    network: Network, cases: TimedNodes | None = None, **options: Unpack[ProtectOptions]
) -> ProtectResult:
    """Up to `budget` nodes whose immunisation cuts the expected cost most, by a heuristic search.

    `remove` chooses places, contacts or types instead. With observations, the choice takes effect
    after `until`, and starts from what they say has happened by then. With neither these nor
    `cases`, outbreaks start at a random node. `method` is how the choice is judged.

    >>> import networkx
    >>> path = sirneo.Network.from_networkx(networkx.path_graph(4))
    >>> sirneo.protect(path, cases=[0], p=0.5, budget=1).chosen
    [1]
    """
    if (what := options.get("remove") or "nodes") not in WORDS:
        raise InputError(f"--remove is {what!r}; it must be one of {', '.join(WORDS)}.")
    choice = Choice.of(network, cases, options, modelled=what != "nodes")
    subject = choice.subject
    removal = removal_of(
        choice, what, subject.future if isinstance(subject, Outlook) else subject.model
    )
    chosen, worth = _chosen(choice, removal, what)
    if worth.runs is not None and any((gain.low or 0) <= 0 for gain in worth.gains):
        choice.notices.append("Some gains are too small to tell from 0; more --runs would help.")
    return ProtectResult(
        **choice.result_fields(chosen, worth.runs, WORDS[what].noun),
        _worth=worth,
        _has_costs=choice.cost is not None,
        _remove=what,
        _names=list(map(removal.name, chosen)),
        _horizon=subject.horizon if isinstance(subject, Outlook) else None,
    )


def _chosen(choice: Choice, removal: Removal, what: str) -> tuple[list[int], Worth]:
    subject, search = choice.subject, (choice.budget, removal.allowed, choice.search)
    if isinstance(subject, Outlook):
        simulator = subject.searched()
    elif what == "nodes" and is_worth_tracing(subject):
        with feedback.progress("Choosing"):
            chosen = traced_search(subject, *search)
        return chosen, Judge(choice, removal, chosen).traced(subject)
    else:
        simulator = Simulator.of(choice.outbreak.model)
    reruns = reruns_of(choice, removal, simulator)
    with feedback.progress("Choosing"):
        judge = Judge(choice, removal, replayed_search(reruns, *search))
    if isinstance(subject, Outlook):
        return judge.chosen, judge.onward(subject)
    return judge.chosen, judge.replayed(subject, reruns)
