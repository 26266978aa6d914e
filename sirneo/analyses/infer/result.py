"""The result of `infer`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sirneo.analyses.common.presenting import amount_fields, probability_scores
from sirneo.analyses.infer.check import ModelCheck
from sirneo.analyses.infer.forecast import Forecast
from sirneo.analyses.infer.tables import Tables, finite
from sirneo.basics.promised import members
from sirneo.basics.times import to_python
from sirneo.basics.wording import count, one_decimal
from sirneo.errors import SirneoError
from sirneo.kernels.posterior.answer import Posterior, Summary
from sirneo.kernels.process import NEVER
from sirneo.options.methods import Kind
from sirneo.outbreak.general import Outbreak
from sirneo.values.intervals import Z
from sirneo.values.ranged import Ranged
from sirneo.values.result import Column, Result, Scores, json_ids, records

_ROUTES_NAMED = 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InferResult(Result):
    """`to_frame` also gives fitted, transmissions, routes, places, timeline and forecast."""

    __all__ = members(
        "risk infected forecast_risk expected_size expected_undetected fitted transmissions "
        "diagnostics to_arviz"
    )

    outbreak: Outbreak
    posterior: Posterior
    ahead: Forecast | None
    model_check: ModelCheck

    @cached_property
    def tables(self) -> Tables:
        return Tables(self.outbreak, self.posterior, self.kind, self.ahead)

    def _by_id(self, values: Any) -> dict[Any, float]:
        return dict(zip(self.network.ids, values.tolist(), strict=True))

    @property
    def risk(self) -> dict[Any, float]:
        """Each node's probability of having been infected by the end, by id."""
        return self._by_id(self.posterior.risk)

    @property
    def infected(self) -> dict[Any, float]:
        """Each node's probability of being infected in the last step, by id."""
        return self._by_id(self.posterior.infected)

    @property
    def forecast_risk(self) -> dict[Any, float] | None:
        """Each node's probability of having been infected by the end of the forecast, by id."""
        return None if self.ahead is None else self._by_id(self.ahead.risk.value)

    @property
    def expected_size(self) -> float:
        return self.posterior.size.mean

    @property
    def expected_undetected(self) -> float:
        """Those infected who were not given as cases, and have no positive test or onset."""
        return self.posterior.undetected.mean

    @property
    def fitted(self) -> dict[str, dict[str, Any]]:
        """By name: the posterior's mean and sd, and its central 95% from low to high."""
        return {row.pop("name"): row for row in records(self.tables.fitted())}

    @property
    def transmissions(self) -> list[dict[str, Any]]:
        """The source, target, probability and mean time of each. None is outside or the start."""
        rows = records(self.tables.transmissions(to_python))
        ids = dict(
            zip(json_ids(self.network, range(self.network.nodes)), self.network.ids, strict=True)
        )
        return [row | {end: ids.get(row[end]) for end in ("source", "target")} for row in rows]

    @property
    def diagnostics(self) -> dict[str, Any] | None:
        """The chains' worst R-hat and effective size, and any problems. None if exact."""
        if (chains := self.posterior.diagnostics) is None:
            return None
        return {
            "chains": chains.chains,
            "draws": chains.draws,
            "rhat": finite(chains.rhat),
            "ess": finite(chains.ess),
            "converged": chains.converged,
            "precise": chains.precise,
            "problems": list(chains.problems),
            "disputed": json_ids(self.network, chains.disputed),
        }

    def to_arviz(self) -> Any:
        """The draws of the size and of the fitted values, as ArviZ takes them.

        >>> import networkx
        >>> path = sirneo.Network.from_networkx(networkx.path_graph(3))
        >>> result = sirneo.infer(path, cases=[0], positive=[1], negative=[2], p="fit")
        >>> list(result.to_arviz().posterior)
        ['size', 'undetected', 'p']
        """
        try:
            from arviz_base import from_dict
        except ImportError:
            raise SirneoError(
                'This needs ArviZ: pip install ".[arviz]" in sirneo\'s folder.'
            ) from None
        found = self.posterior
        summaries = {"size": found.size, "undetected": found.undetected, **found.fitted}
        # A DataTree would take a slash in a type's name for a path.
        draws = {name.replace("/", "_"): each.draws for name, each in summaries.items()}
        return from_dict({"posterior": draws})

    def _plausibly(self, value: float, low: float, high: float) -> str:
        if self.kind != "approximation" and low == high and abs(value - low) < 1e-9:
            return f"{value:,.0f}"
        number = f"{value:,.0f}" if high - low >= 10 else one_decimal(value)
        spread = f" (plausibly {low:,.0f} to {high:,.0f})" if low < high else ""
        return f"{'roughly' if self.kind == 'approximation' else 'about'} {number}{spread}"

    def _number(self, summary: Summary) -> str:
        return self._plausibly(summary.mean, np.floor(summary.low), np.ceil(summary.high))

    def headline(self) -> list[str]:
        return self.sentences(self.moment) + self.check_sentences(self.moment)

    def sentences(self, moment: Callable[[int], str]) -> list[str]:
        """The findings, with `moment` to put a step into words."""
        found, tables = self.posterior, self.tables
        until = self.outbreak.model.until
        by = f"by {moment(until)}" if tables.has_present else "in all"
        lines = [
            f"Infected {by}: {self._number(found.size)} of {self.network.nodes:,}.",
            f"Known cases: {tables.known.sum():,}. Undetected: {self._number(found.undetected)}.",
        ]
        if self.kind == "approximation":
            lines.insert(0, "The chains have NOT converged, so do not rely on these numbers.")
        if tables.has_present:
            lines[-1] += f" Infected now: about {one_decimal(found.infected.sum())}."
        words, *_, shares = tables.routes()
        routes = [
            f"{way} {share:.0%}"
            for way, share in zip(words.values, shares.values, strict=True)
            if share > 0.005
        ]
        if len(routes) > 1:
            lines.append(f"Where infections came from: {', '.join(routes[:_ROUTES_NAMED])}.")
        if self.ahead is not None:
            new = self._plausibly(*self.ahead.new)  # type: ignore[arg-type]
            lines.append(f"New cases by {moment(self.ahead.until)}: {new}.")
        return lines

    def moment(self, step: int) -> str:
        time = self.tables.times([step])[0]
        scale = self.outbreak.scale
        return (
            str(time) if scale.clock != "number" else f"{'time' if scale.timed else 'step'} {time}"
        )

    def check_sentences(self, moment: Callable[[int], str]) -> list[str]:
        return self.model_check.sentences(moment, self.outbreak.places)

    @property
    def _starts_early(self) -> bool:
        """Whether the default start leaves a stretch in which nothing could be seen."""
        model = self.outbreak.model
        if "since" in self.parameters or model.onsets is not None or not self.tables.has_present:
            return False
        return bool(model.start < model.tests.step.min(initial=NEVER))

    def certainty(self) -> str:
        ranges = "A plausible range holds 95% of what the observations leave possible"
        infector = "A source is a probability under a model, not a finding about a person."
        if (chains := self.posterior.diagnostics) is None:
            sampled = self.ahead is not None and self.ahead.kind != "exact"
            forecast = f"; the forecast is an estimate (rng seed {self.rng_seed})" * sampled
            return f"These numbers are exact for this model{forecast}. {ranges}. {infector}"
        made = (
            f"{count(chains.chains, 'chain')} of {chains.draws:,} draws (rng seed {self.rng_seed})"
        )
        if not chains.converged:
            more = "--runs" if "runs" in self.parameters else "--max-seconds"
            later = "start at the first tests with --since and --initial fit, " * self._starts_early
            return (
                f"These numbers are approximations: {made} have not converged, since "
                f"{' and '.join(chains.problems)}. Raise {more}, fix a value that is being "
                f"fitted or narrow its prior, {later}or use a wider --step. {infector}"
            )
        error = np.maximum(
            self.posterior.high - self.posterior.risk, self.posterior.risk - self.posterior.low
        )
        points = count(max(int(np.ceil(100 * error.max() - 0.2)), 1), "percentage point")
        return (
            f"These numbers are estimates from {made}, which have converged; sampling leaves each "
            f"risk uncertain by up to {points}. {ranges}. {infector}"
        )

    def table(self) -> list[Column]:
        return self.tables.nodes()

    def extra_tables(self) -> dict[str, list[Column]]:
        names = ["fitted", "transmissions", "routes", "places", "timeline"]
        names += ["forecast"] * (self.ahead is not None)
        return {name: getattr(self.tables, name)() for name in names}

    def shown_tables(self) -> list[list[Column]]:
        tables = self.tables
        nodes = (
            tables.nodes(~tables.known, "Not a known case"),
            tables.nodes(tables.known, "Known case"),
        )
        places = [tables.places()] if self.outbreak.meetings.stay_places > 1 else []
        return [tables.fitted(), *places, *nodes]

    def kind_of(self, table: str | None) -> Kind:
        return "estimate" if table == "forecast" and self.kind == "exact" else self.kind

    def _expected(self, name: str, summary: Summary) -> dict[str, Any]:
        """`_low` and `_high` bound the sampling error, and `_range` is the central 95%."""
        error, value = Z * summary.error, Ranged(summary.mean)
        if self.kind != "approximation":
            value = Ranged(summary.mean, max(summary.mean - error, 0.0), summary.mean + error)
        return amount_fields(f"expected_{name}", value) | {
            f"{name}_range": [summary.low, summary.high]
        }

    def _fields(self) -> dict[str, Any]:
        tables, found = (
            {name: records(t) for name, t in self.extra_tables().items()},
            self.posterior,
        )
        since, until = self.tables.times(self.outbreak.span)
        fields = {
            "rng_seed": self.rng_seed,
            "since": since,
            "until": until,
            **self._expected("size", found.size),
            **self._expected("undetected", found.undetected),
            "known_cases": int(self.tables.known.sum()),
            "fitted": self.fitted,
            "diagnostics": self.diagnostics,
            "model_check": self.model_check.fields(
                lambda step: self.tables.times([step])[0], self.outbreak.places
            ),
            "nodes": records(self.table()),
            **{name: tables[name] for name in ("transmissions", "routes", "places", "timeline")},
        }
        if (cost := self.outbreak.cost) is not None:
            fields["expected_cost"] = float(cost @ found.risk)
        if (ahead := self.ahead) is not None:
            fields["forecast"] = {
                "kind": ahead.kind,
                "until": self.tables.times([ahead.until])[0],
                "expected_size": float(ahead.risk.value.sum()),
                "expected_new": ahead.new.value,
                "new_range": [ahead.new.low, ahead.new.high],
                "timeline": tables["forecast"],
            }
        return fields

    def scores(self) -> Scores:
        columns = probability_scores(self.tables.risks)
        columns |= {"_now": self.posterior.infected.tolist(), "_time": self.tables.python_times()}
        if self.ahead is not None:
            columns["_forecast"] = self.ahead.risk.value.tolist()
        return Scores("posterior", columns)
