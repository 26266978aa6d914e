"""Any request as a Model: groups, stays, types, drawn lengths, ways in, doubt and observations."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.basics.times import DAY
from sirneo.errors import InputError
from sirneo.kernels.posterior.model import Cases, Model
from sirneo.kernels.process import NEVER, NOBODY, Starts
from sirneo.options.declaring import declared, given
from sirneo.options.observations import ObservationOptions
from sirneo.options.outbreak import FIT, Meeting, OutbreakOptions, WaysIn, is_distribution
from sirneo.options.reading import listed
from sirneo.outbreak.chances import Chances, is_by_name
from sirneo.outbreak.course import by_node, costs, non_negative
from sirneo.outbreak.drawn_course import DrawnCourse, build_drawn_course
from sirneo.outbreak.entering import Presence, build_initial, build_outside
from sirneo.outbreak.future import carried_on
from sirneo.outbreak.limits import build_limits, immune_nodes
from sirneo.outbreak.meeting import Meetings, build_meetings, typed_p
from sirneo.outbreak.naming import require_network, timed_nodes
from sirneo.outbreak.observed import build_observed, gathered
from sirneo.outbreak.period import build_scale, data_span, is_dated, is_timed
from sirneo.outbreak.starts import build_starts
from sirneo.outbreak.timescale import Timescale
from sirneo.values.contacts import within_window
from sirneo.values.network import Network
from sirneo.values.observations import Observations

# The names of the routes OUTSIDE, INITIAL and CASE, beside the types of contact.
WAYS_IN = ("outside", "initial", "cases")
_USUAL_FORECAST_DAYS = 14
_LATEST_STEP_NUMBER = 10_000


@dataclass(frozen=True)
class Outbreak:
    """A checked request. `network` is in canonical order.

    `types` names the model's types of contact, and `places` its places. `seen` has a row for each
    of its tests and then of its onsets. `span` is the start and the last step that counts, and
    `asked` names the options of the outbreak that were given.
    """

    network: Network
    model: Model
    scale: Timescale
    span: tuple[int, int]
    types: tuple[str, ...]
    meetings: Meetings
    cost: Floats | None
    seen: Observations | None
    notices: tuple[str, ...]
    asked: tuple[str, ...]

    @property
    def places(self) -> tuple[str, ...]:
        return self.meetings.places

    def ahead(self, steps: int, replay: int = 0) -> Model:
        """The model with its end moved on, and without observations."""
        return carried_on(self.model, self.meetings, steps, replay)

    def future(self, length: Any, replay: Any, notices: list[str] | None = None) -> Model:
        """As `ahead`, for --forecast and --replay. Without a length it takes a usual one."""
        now, scale, notices = self.model.until, self.scale, [] if notices is None else notices
        if now >= NEVER:
            raise InputError(
                "Nothing here is dated, so the outbreak is taken to be over, and has no future. "
                "Give dates with the observations, or say which step is the present with --until."
            )
        again = 0 if replay is None else scale.length(replay, "--replay", least=1)
        lasts = self.meetings.contacts.last, self.meetings.stays.last
        times = self.meetings.contact_times, self.meetings.stay_times
        timed = np.concatenate([last[at > -np.inf] for last, at in zip(lasts, times, strict=True)])
        recorded = int(timed.max(initial=now)) - now
        if again and not len(timed):
            raise InputError("--replay repeats timed contacts and stays, and there are none.")
        if length is not None:
            steps = scale.length(length, "--forecast", least=1)
        elif not again and 0 < recorded < NEVER // 2:
            steps = recorded
        else:
            day = 1.0 if scale.clock == "number" else DAY * scale.ticks / scale.width
            steps = again or max(round(_USUAL_FORECAST_DAYS * day), 1)
        if steps >= NEVER // 4:
            raise InputError(f"--forecast is {length!r}; it must be a finite length.")
        if len(timed) and not again and recorded < steps:
            week = "7" if scale.clock == "number" else "7d"
            fact = (
                f"No timed contact or stay is recorded after {scale.text(now + max(recorded, 0))}"
            )
            advice = f"--replay {week} repeats the last ones"
            if recorded <= 0 and len(timed) == sum(map(len, times)):
                raise InputError(f"{fact}, so there is nothing to look ahead on. {advice}.")
            notices.append(f"Warning: {fact[0].lower()}{fact[1:]}, so none counts; {advice}.")
        return self.ahead(steps, again)


def needs_model(network: Network, options: Mapping[str, Any]) -> bool:
    """Whether a request has anything beyond plain contacts, known cases and fixed values."""
    require_network(network)
    asked = given(options)
    for name, usual in (("same_time", "separate"), ("mixing", "density")):
        if asked.get(name) == usual:
            del asked[name]
    return (
        network.stays is not None
        or (network.end is not None and bool(np.isinf(network.end).any()))
        or any(asked.keys() & declared(each) for each in (Meeting, WaysIn, ObservationOptions))
        or is_by_name(asked.get("p"))
        or any(
            is_distribution(asked.get(name)) for name in ("p", "recovery", "duration", "latency")
        )
    )


def build_outbreak(
    network: Network,
    options: Mapping[str, Any],
    *,
    cases: Any = None,
    random_case: Any = None,
    positive: Any = None,
    negative: Any = None,
    inferring: bool = False,
    screening: bool = False,
) -> Outbreak:
    """When `inferring`, stored observations are used, and a missing way in is fitted."""
    require_network(network)
    network, notices = network.canonical, list[str]()
    stored = network.observations if inferring else None
    seen = gathered(network, options, {"positive": positive, "negative": negative}, stored, notices)
    scale, chances = build_scale(network, seen, options), Chances(observed=seen is not None)
    together = list(dict.fromkeys(listed(options.get("together") or [])))
    _require_enough(network, together, seen, options)
    window = within_window(network, options.get("since"), None) if is_timed(network) else network
    types = typed_p(network, together, options.get("p"), chances, notices)
    course = build_drawn_course(network, options, scale, is_timed(network), chances)
    named = timed_nodes(network, cases, "case")
    seeded = any(at is None for _, at in named) or random_case is not None
    seeded |= options.get("initial") is not None
    start, until = _period(window, seen, options, scale, course.lead(chances), named, seeded)
    ways_in = _ways_in(options, seen, bool(named) or random_case is not None, inferring, notices)
    _require_end(options, ways_in, until)

    presence, immune = (
        Presence.of(network, scale, start),
        immune_nodes(network, options.get("immune"), notices),
    )
    arrival = (
        start
        if window.time is None or not window.contacts
        else int(scale.steps(window.time[:1])[0])
    )
    has_present = options.get("until") is not None or is_dated(seen)
    starts = build_starts(
        network,
        cases,
        random_case,
        immune,
        scale,
        (arrival, until if has_present else NEVER),
        notices,
        entries=None if network.stays is None else np.maximum(presence.first, start),
        optional=bool(ways_in),
    )
    if not has_present:
        # A case that comes after the last contact still counts.
        until = int(starts.step[starts.step < NEVER].max(initial=until))
    notices += _arrival_notices(network, named, arrival, presence.first, course, scale)
    limits = build_limits(network, options, scale, min(start, arrival), until)
    meetings = build_meetings(window, together, options.get("mixing"), types, scale, start)
    initial = build_initial(network, ways_in.get("initial"), presence, chances, notices)
    outside = build_outside(ways_in.get("outside"), presence, scale, chances)
    observed = build_observed(
        network, seen, options, scale, (start, until), course.presymptomatic, chances, screening
    )
    factors = {
        name: by_node(network, name, options[name], non_negative, 1.0, notices)
        for name in ("susceptibility", "infectivity")
        if options.get(name) is not None
    }
    contacts, stays = meetings.up_to(until, scale.end)
    certain, drawn = _cases(starts)
    model = Model(
        nodes=network.nodes,
        start=int(starts.step[starts.node != NOBODY].min(initial=start)),
        until=until,
        chances=tuple(chances.listed),
        p=types.p,
        contacts=contacts,
        stays=stays,
        susceptibility=factors.get("susceptibility", 1.0),
        infectivity=factors.get("infectivity", 1.0),
        schedule=tuple(
            zip(limits.scale_from[1:-1].tolist(), limits.scale[1:].tolist(), strict=True)
        ),
        isolated_from=limits.isolated_from,
        immune=immune,
        latency=course.latency,
        duration=course.duration,
        recovery=course.recovery,
        stages=course.stages,
        reinfection=options.get("model") == "sis",
        chained=_chained(network, options.get("same_time"), course),
        cases=certain,
        first_case=drawn,
        initial=initial,
        outside=outside,
        assays=observed.assays,
        tests=observed.tests,
        onsets=observed.onsets,
    )
    return Outbreak(
        network,
        model,
        scale,
        (start, until),
        types.names,
        meetings,
        costs(network, options.get("cost"), notices),
        observed.seen,
        tuple(dict.fromkeys(notices + scale.notices)),
        tuple(
            name for name, value in given(options, OutbreakOptions).items() if value is not False
        ),
    )


def _require_enough(
    network: Network, together: list[str], seen: Observations | None, options: Mapping[str, Any]
) -> None:
    has_static = bool(together) or (network.time is None and network.contacts > 0)
    endings = [options.get(name) for name in ("duration", "recovery", "stages")]
    told = options.get("model") == "si" or network.attributes.keys() & {"duration", "recovery"}
    if has_static and is_dated(seen) and not told and all(each is None for each in endings):
        raise InputError(
            "With dated observations, say how long a case transmits: --duration 5, --duration "
            "gamma:5:2, --recovery 0.2, --stages, or --model si if nobody recovers."
        )


def _period(
    window: Network,
    seen: Observations | None,
    options: Mapping[str, Any],
    scale: Timescale,
    lead: int,
    cases: list[tuple[int, Any]],
    seeded: bool,
) -> tuple[int, int]:
    """The start, and the last step that counts. An outbreak is `seeded` by cases at the start."""
    since, until = options.get("since"), options.get("until")
    first, last = data_span(window, seen, scale)
    if since is not None:
        start = scale.moment(since, "--since", quietly=True)
    elif is_timed(window) or not scale.timed:
        start = first if scale.timed else 0
    else:
        times = [
            scale.moment(at, "A case's time", quietly=True) for _, at in cases if at is not None
        ]
        # Such cases arrive at step 0 without observations too. Dates and timestamps have no 0.
        has_origin = seeded and scale.clock == "number" and 0 <= first <= _LATEST_STEP_NUMBER
        start = min([0 if has_origin else first - lead, *times])
    if until is not None:
        last = scale.moment(until, "--until", inclusive=True)
    elif not is_timed(window) and not is_dated(seen):
        last = NEVER
    elif any(
        end is not None and np.isinf(end).any()
        for end in (window.end, None if window.stays is None else window.stays.end)
    ):
        scale.notices.append(
            f"What has no end goes on to {scale.text(max(last, start))}, the last time in the "
            "data; --until moves that."
        )
    if start > last:
        if since is not None and until is not None:
            raise InputError(f"--since {since} is later than --until {until}.")
        raise InputError("No contact, stay or observation lies within --since and --until.")
    return start, last


def _ways_in(
    options: Mapping[str, Any],
    seen: Observations | None,
    has_cases: bool,
    inferring: bool,
    notices: list[str],
) -> dict[str, Any]:
    ways = given(options, WaysIn)
    if ways or has_cases or not inferring or seen is None:
        return ways
    name = "outside" if is_dated(seen) else "initial"
    meaning = "from outside" if is_dated(seen) else "at the start"
    notices.append(f"No first cases were given, so infection {meaning} is fitted: --{name} fit.")
    return {name: FIT}


def _require_end(options: Mapping[str, Any], ways_in: Mapping[str, Any], until: int) -> None:
    if until < NEVER:
        return
    if "outside" in ways_in:
        raise InputError("--outside goes on for ever where nothing has a time: give --until.")
    if options.get("model") == "sis":
        raise InputError("--model sis on contacts without times may never end: give --until.")


def _arrival_notices(
    network: Network,
    cases: list[tuple[int, Any]],
    arrival: int,
    entries: Ints,
    course: DrawnCourse,
    scale: Timescale,
) -> list[str]:
    untimed = [node for node, time in cases if time is None]
    recovers = course.recovery is not None or np.min(course.duration.base) < NEVER
    if not (untimed and scale.timed and (recovers or np.any(course.latency.base))):
        return []
    notices = [f"Cases without a time are introduced at {scale.text(arrival)}."]
    if later := [node for node in untimed if arrival < entries[node] < NEVER]:
        case, admitted = network.ids[later[0]], scale.text(int(entries[later[0]]))
        notices.append(
            f"Warning: {case!r} is first admitted at {admitted}, and may have recovered by then. "
            f"If it arrives infected, give --cases {case}@{admitted}."
        )
    return notices


def _chained(network: Network, same_time: Any, course: DrawnCourse) -> bool:
    if same_time not in (None, "separate", "chain"):
        raise InputError(f"--same-time is {same_time!r}; it must be separate or chain.")
    if same_time != "chain":
        return False
    if not is_timed(network):
        raise InputError("--same-time chain is for contacts or stays with times; these have none.")
    if np.any(course.latency.base) or len(course.latency.table) > 1:
        raise InputError("--same-time chain passes infection on at once, so it needs --latency 0.")
    return True


def _cases(starts: Starts) -> tuple[Cases, Cases]:
    node, step, certain, cumulative = starts
    drawn = Cases(node[certain:], step[certain:], np.diff(cumulative, prepend=0.0))
    return Cases(node[:certain], step[:certain]), drawn
