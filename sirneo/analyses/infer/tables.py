"""A posterior as tables, in the user's ids, names and times."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sirneo.analyses.infer.cautions import prior_moments
from sirneo.analyses.infer.forecast import Forecast
from sirneo.basics.arrays import Flags, Floats, Ints
from sirneo.basics.times import to_json, to_python
from sirneo.basics.wording import amounts, one_decimal, percent
from sirneo.kernels.posterior.answer import Posterior
from sirneo.kernels.process import NEVER, NOBODY
from sirneo.options.methods import Kind
from sirneo.outbreak.general import WAYS_IN, Outbreak
from sirneo.values.ranged import Ranged
from sirneo.values.result import Column, highest_first, json_ids, listed
from sirneo.values.stays import STAY

# Less likely transmissions are not listed. An exact answer knows far smaller ones.
LEAST_LISTED, LEAST_LISTED_IF_EXACT = 1e-3, 1e-12


@dataclass(frozen=True)
class Tables:
    outbreak: Outbreak
    found: Posterior
    kind: Kind
    ahead: Forecast | None

    @property
    def has_present(self) -> bool:
        """Without an end, the outbreak is over, and nobody is infected now."""
        return self.outbreak.model.until < NEVER // 2

    @cached_property
    def known(self) -> Flags:
        return self.outbreak.model.detected

    @property
    def risks(self) -> Ranged[Floats]:
        promised = self.kind != "approximation"
        return Ranged(self.found.risk, *((self.found.low, self.found.high) if promised else ()))

    def show_share(self, probability: float) -> str:
        """With the digits that are known."""
        if self.kind == "exact":
            return percent(probability)
        # What the chains never saw may still be possible.
        if not 0.005 < probability < 0.995:
            return "<1%" if probability < 0.5 else ">99%"
        return f"{probability:.0%}"

    def times(self, steps: Any, convert: Any = to_json) -> list[Any]:
        """Steps on the user's clock, and None for NEVER."""
        scale, steps = self.outbreak.scale, np.asarray(steps)
        never = steps >= NEVER // 2
        # Without steps, an infection comes one tick after its contact.
        whole = np.round(np.where(never, 0, steps), 0 if scale.stepped else -1).astype(np.int64)
        distinct, which = np.unique(whole, return_inverse=True)
        clock = scale.shown_clock(distinct)
        shown = [convert(time, clock) for time in scale.times(distinct).tolist()]
        return [None if no else shown[at] for no, at in zip(never.tolist(), which, strict=True)]

    def ids(self, nodes: Any) -> list[Any]:
        """None for NOBODY."""
        named = json_ids(self.outbreak.network, nodes)
        return [None if at == NOBODY else node for at, node in zip(nodes, named, strict=True)]

    def nodes(self, among: Flags | None = None, heading: str = "Node") -> list[Column]:
        found, order, share = self.found, highest_first(self.found.risk), self.show_share
        order = order if among is None else order[among[order]]
        (source, blame), (value, low, high) = self._likeliest_sources(), self.risks
        certain = np.zeros(len(value), np.bool_) if low is None else (low == high)

        def risk(known: tuple[float, bool]) -> str:
            return (percent if known[1] else share)(known[0])

        def likeliest(node: int) -> str:
            name = self.outbreak.network.ids[source[node]] if source[node] >= 0 else self.nobody
            return f"{name} ({share(float(blame[node]))})" if blame[node] >= 0.01 else ""

        now = "Infected now" * self.has_present
        columns = [
            Column("id", heading, self.ids(order)),
            Column("known", "Known" * (among is None), self.known[order].tolist(), "yes".__mul__),
            Column("", "Ever infected", list(zip(value[order], certain[order], strict=True)), risk),
            Column("risk", "", listed(value, order)),
            Column("low", "", listed(low, order)),
            Column("high", "", listed(high, order)),
            Column("infected", now, listed(found.infected, order), share),
            Column("infection_time", "Since about", self.times(found.median_time[order])),
            Column("", "Likeliest source", list(map(likeliest, order.tolist()))),
            Column("likeliest_source", "", self.ids(source[order])),
            Column("source_probability", "", listed(blame, order)),
            Column("cases_caused", "", listed(found.offspring, order)),
        ]
        if self.ahead is not None:
            then, least, most = (listed(each, order) for each in self.ahead.risk)
            by = f"By {self.times([self.ahead.until])[0]}"
            already = (certain & (value == 1))[order]
            columns.append(Column("", by, list(zip(then, already, strict=True)), risk))
            columns.append(Column("forecast_risk", "", then))
            columns += [Column("forecast_low", "", least), Column("forecast_high", "", most)]
        return columns

    @property
    def ways_in(self) -> dict[int, str]:
        """Those that the model has, in words, by their position in WAYS_IN."""
        model = self.outbreak.model
        arrival = "at the start" if self.outbreak.network.stays is None else "on admission"
        cases = len(model.cases.node) + len(model.first_case.node)
        ways = [(model.outside, "outside"), (model.initial, arrival), (cases, "first cases")]
        return {position: words for position, (has, words) in enumerate(ways) if has}

    @cached_property
    def nobody(self) -> str:
        """What a source of None stands for."""
        return " or ".join(self.ways_in.values()).replace("first cases", "a first case")

    def _likeliest_sources(self) -> tuple[Ints, Floats]:
        links, nodes = self.found.transmissions, self.outbreak.model.nodes
        source, blame = np.full(nodes, NOBODY), np.zeros(nodes)
        rows = np.argsort(links.probability, kind="stable")
        source[links.target[rows]], blame[links.target[rows]] = (
            links.source[rows],
            links.probability[rows],
        )
        return source, blame

    def transmissions(self, convert: Any = to_json) -> list[Column]:
        links = self.found.transmissions
        least = LEAST_LISTED_IF_EXACT if self.kind == "exact" else LEAST_LISTED
        rows = highest_first(links.probability)
        rows = rows[links.probability[rows] >= least]
        sources = self.ids(links.source[rows])
        return [
            Column("", "From", [self.nobody if at is None else at for at in sources]),
            Column("source", "", sources),
            Column("target", "To", self.ids(links.target[rows])),
            Column(
                "probability",
                "Probability",
                listed(np.minimum(links.probability, 1), rows),
                self.show_share,
            ),
            Column("time", "About", self.times(links.step[rows], convert)),
        ]

    def python_times(self) -> list[Any]:
        return self.times(self.found.median_time, to_python)

    def fitted(self) -> list[Column]:
        model, fits = self.outbreak.model, list(self.found.fitted.values())
        priors = {model.chances[at].name: prior_moments(model.chances[at]) for at in model.fitted}
        texts = [amounts(each.mean, each.low, each.high) for each in fits]
        sampled = self.found.diagnostics is not None
        return [
            Column("name", "Fitted", list(self.found.fitted)),
            Column("mean", "", [each.mean for each in fits]),
            Column("", "Best guess", [text[0] for text in texts]),
            Column("", "Plausible range", [f"{text[1]} to {text[2]}" for text in texts]),
            *(
                Column(name, "", [getattr(each, name) for each in fits])
                for name in ("low", "high", "sd")
            ),
            Column("sampling_error", "", [finite(each.error) for each in fits]),
            *(
                Column(
                    name, "", [finite(getattr(each, name)) if sampled else None for each in fits]
                )
                for name in ("rhat", "ess")
            ),
            Column("prior_mean", "", [priors[name][0] for name in self.found.fitted]),
            Column("prior_sd", "", [priors[name][1] for name in self.found.fitted]),
        ]

    def _shares(self, name: str, heading: str, labels: Any, infections: Floats) -> list[Column]:
        total = self.found.by_type.sum() + self.found.by_way_in.sum()
        rows = highest_first(infections)
        return [
            Column(name, heading, [labels[row] for row in rows.tolist()]),
            Column("infections", "Infections", listed(infections, rows), one_decimal),
            Column(
                "share",
                "Share",
                listed(np.minimum(infections / (total or 1), 1), rows),
                self.show_share,
            ),
        ]

    def routes(self) -> list[Column]:
        """Infections by type of contact, and by each way in that the model has."""
        types, ways = self.outbreak.types, self.ways_in
        infections = np.append(self.found.by_type[: len(types)], self.found.by_way_in[list(ways)])
        name, *others = self._shares("route", "", [*types, *(WAYS_IN[w] for w in ways)], infections)
        words = ["during stays" if name == STAY else name for name in types] + list(ways.values())
        return [
            Column("", "Route", [words[row] for row in highest_first(infections)]),
            name,
            *others,
        ]

    def places(self) -> list[Column]:
        places = self.outbreak.places
        return self._shares("place", "Place", places, self.found.by_place[: len(places)])

    def timeline(self) -> list[Column]:
        """First infections by when they began, and the cases that each has caused so far."""
        found = self.found
        new, unknown = found.times.sum(axis=0), found.times[~self.known].sum(axis=0)
        points = len(new) if self.has_present else int(np.flatnonzero(new).max(initial=0)) + 1
        caused = [
            offspring / cohort if cohort >= 0.01 else None
            for offspring, cohort in zip(
                found.cohort_offspring.tolist(), found.cohort.tolist(), strict=True
            )
        ]
        return [
            Column("time", "From", self.times(found.edges[:points])),
            Column("infections", "New cases", new[:points].tolist(), one_decimal),
            Column("undetected", "Undetected", unknown[:points].tolist(), one_decimal),
            Column("caused_per_case", "Each has caused", caused[:points], one_decimal),
        ]

    def forecast(self) -> list[Column]:
        assert self.ahead is not None
        rows = np.arange(len(self.ahead.edges) - 1)
        value, low, high = (listed(each, rows) for each in self.ahead.curve)
        return [
            Column("time", "From", self.times(self.ahead.edges[:-1])),
            Column("infections", "New cases", value, one_decimal),
            Column("range_low", "Plausibly from", low, "{:,.0f}".format),
            Column("range_high", "to", high, "{:,.0f}".format),
        ]


def finite(value: float) -> float | None:
    """JSON has no infinity."""
    return float(value) if np.isfinite(value) else None
