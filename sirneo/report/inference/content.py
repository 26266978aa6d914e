"""What the report says of an observed outbreak."""

from typing import Any, NamedTuple

import numpy as np

from sirneo.analyses.infer.result import InferResult
from sirneo.analyses.screen.choice import whom_to_test
from sirneo.basics.wording import amounts, one_decimal
from sirneo.report import assumptions
from sirneo.report.content import Subject
from sirneo.report.inference import charts, frame
from sirneo.report.inference.transmissions import LEAST_DRAWN, transmission_graph
from sirneo.report.inference.ward_chart import ward_chart
from sirneo.report.times import Calendar
from sirneo.values.result import Column, readable, shown_rows

_TO_TEST, _PLACES, _FITTED, _COMPARED = 10, 12, 24, 20
_MEANINGS = {
    "p": "Passing it on, for each contact and step",
    "outside": "Infection from outside, for each node and step",
    "initial": "Being infected at the start, or on admission",
    "recovery": "Recovering, in each step",
    "sensitivity": "A test finding an infection",
    "specificity": "A test being negative when it should",
    "reporting": "An onset being recorded",
}


class Fitted(NamedTuple):
    name: str
    meaning: str
    value: str
    picture: str


def _calendar(result: InferResult) -> Calendar:
    scale = result.outbreak.scale
    return Calendar.of(result, scale.clock, scale.timed)


def _moment(result: InferResult, calendar: Calendar, step: int) -> str:
    plain = not calendar.has_dates and not calendar.as_seconds
    return result.moment(step) if plain else calendar.text(result.tables.times([step])[0])


def subject(result: InferResult) -> Subject:
    calendar, tables = _calendar(result), result.tables

    def for_reading(column: Column) -> Column:
        if column.name == "forecast_risk" and result.ahead is not None:
            return column._replace(heading=f"By {_moment(result, calendar, result.ahead.until)}")
        return column._replace(show=calendar.text) if column.name == "infection_time" else column

    return Subject(
        "infer",
        "What happened in this outbreak",
        result.sentences(lambda step: _moment(result, calendar, step)),
        assumptions.of_outbreak(result, result.outbreak.model.immune, calendar),
        "chance of having been infected",
        result.posterior.risk,
        tables.show_share,
        list(map(for_reading, result.table())),
        np.flatnonzero(tables.known).astype(np.int32),
    )


def parts(result: InferResult) -> dict[str, Any]:
    calendar, tables, model = _calendar(result), result.tables, result.outbreak.model
    nodes, cases = frame.drawn_nodes(result)
    in_time = len(nodes) > 0 and tables.has_present
    places = tables.places() if result.outbreak.meetings.stay_places > 1 else []
    return {
        "chains": result.posterior.diagnostics,
        "check": result.check_sentences(lambda step: _moment(result, calendar, step)),
        "misfits": result.model_check.verdict == "misfit",
        "compared": _compared(result, calendar),
        "curve": charts.epidemic_curve(result, calendar) if tables.has_present else None,
        "colours": charts,
        "to_test": _to_test(result),
        "frame": frame,
        "drawn": (len(nodes), cases),
        "ward": ward_chart(result, calendar, nodes) if in_time else None,
        "graph": transmission_graph(result, calendar, nodes) if len(nodes) else None,
        "least_drawn": f"{LEAST_DRAWN:.0%}",
        "shares": [_with_bars(table) for table in (tables.routes(), places) if table],
        "fitted": [_fitted(result, position) for position in model.fitted[:_FITTED]],
        "observed": result.outbreak.seen and result.outbreak.seen.summary(),
    }


def _to_test(result: InferResult) -> tuple[list[list[str]], str, bool]:
    """Rows of an id, its chance of a true positive and its last place.

    Then the number found, and whether there are places to tell apart.
    """
    outbreak, show = result.outbreak, result.tables.show_share
    plan, stays = whom_to_test(outbreak, result.posterior, _TO_TEST), outbreak.model.stays
    rows, found = [], 0.0
    for node, chance in zip(plan.chosen, plan.chances, strict=True):
        if chance.value >= 0.005:
            own = np.flatnonzero(stays.node == node)
            place = outbreak.places[stays.place[own[stays.first[own].argmax()]]] if len(own) else ""
            rows.append([str(result.network.ids[node]), place, show(chance.value)])
            found += chance.value
    return rows, one_decimal(found), len(outbreak.places) > 1


def _compared(result: InferResult, calendar: Calendar) -> list[tuple[str, int, str, bool]]:
    """What was counted, how many were seen, the model's range, and whether that holds them."""
    rows = []
    for (pattern, counted, period, place), observed, _, low, high in result.model_check.rows:
        if pattern == "time":
            scope = " to ".join(dict.fromkeys(_moment(result, calendar, at) for at in period))
        elif pattern in ("total", "place"):
            scope = (
                "in all"
                if pattern == "total"
                else f"among those in {result.outbreak.places[place]}"
            )
        else:
            continue
        within = low <= observed <= high
        rows.append((f"{counted.capitalize()}, {scope}", observed, f"{low:,} to {high:,}", within))
    return rows[:_COMPARED]


def _with_bars(table: list[Column]) -> tuple[str, list[tuple[list[str], float]]]:
    columns = readable(table) or table
    bars = (round(100 * share, 1) for share in table[-1].values)
    return columns[0].heading, list(zip(shown_rows(columns, _PLACES), bars, strict=False))


def _fitted(result: InferResult, position: int) -> Fitted:
    prior = result.outbreak.model.chances[position]
    found, (option, _, part) = result.posterior.fitted[prior.name], prior.name.partition(".")
    best, low, high = amounts(100 * found.mean, 100 * found.low, 100 * found.high)
    return Fitted(
        prior.name,
        _MEANINGS[option] + f": {part}" * bool(part),
        f"{best}% (plausibly {low} to {high}%)",
        charts.beside_prior(found, prior),
    )
