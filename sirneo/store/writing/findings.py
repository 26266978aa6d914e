"""What an inference stores beside its scores: transmissions, fitted values and diagnostics."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from sirneo.basics.wording import count
from sirneo.running import feedback
from sirneo.store.access import records
from sirneo.store.access.connection import Runner
from sirneo.store.access.scope import batches
from sirneo.store.access.statements import cypher
from sirneo.store.access.values import to_property
from sirneo.values.result import Result


def write_findings(
    runner: Runner, result: Result, record: records.Properties, handles: Sequence[str | None]
) -> None:
    """Store the record of some scores, with whatever else their result found."""
    fitted: Mapping[str, Mapping[str, Any]] = getattr(result, "fitted", {})
    if (diagnostics := getattr(result, "diagnostics", None)) is not None:
        record["diagnostics"] = json.dumps(dict(diagnostics), default=str)
        record |= {key: to_property(diagnostics.get(key)) for key in ("chains", "rhat", "ess")}
    if (transmissions := getattr(result, "transmissions", None)) is not None:
        rows = _links(result, transmissions, handles)
        record["transmissions"] = len(rows)
        with feedback.progress("Writing transmissions", len(rows)) as advance:
            for part in batches(len(rows)):
                marks = {"scores": record["name"], "key": record["key"]}
                runner.run(cypher("create_transmissions"), rows=rows[part], **marks)
                advance(len(rows[part]))
    values = [
        {key: to_property(value) for key, value in summary.items()} | {"name": name}
        for name, summary in fitted.items()
    ]
    runner.run(cypher("create_record"), record=record, fitted=values)


def _links(
    result: Result, transmissions: Sequence[Mapping[str, Any]], handles: Sequence[str | None]
) -> list[list[Any]]:
    """Infection from outside has no relationship, but may be likelier than any that has."""

    def handle(node: Any) -> str | None:
        position = None if node is None else result.network.find(node)
        return None if position is None else handles[position]

    by_target = defaultdict(list)
    for each in transmissions:
        by_target[each["target"]].append(each)
    rows = []
    for node, sources in by_target.items():
        likeliest = max(sources, key=lambda each: each["probability"])
        for each in sources:
            if (source := handle(each["source"])) and (target := handle(node)):
                time = to_property(each.get("time"))
                rows.append([source, target, float(each["probability"]), time, each is likeliest])
    return rows


def describe_findings(result: Result, record: records.Properties) -> list[str]:
    if "transmissions" not in record:
        return []
    links = count(record["transmissions"], "INFECTED relationship")
    fitted = len(getattr(result, "fitted", ()))
    return [f"Wrote {links}" + f" and {count(fitted, 'fitted value')}" * (fitted > 0) + "."]
