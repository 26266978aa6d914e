"""`sirneo demo outbreak`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import sirneo
from sirneo.basics.wording import count, one_decimal
from sirneo.cli.options.binding import command
from sirneo.cli.options.report import Reporting
from sirneo.cli.terminal import table_text, tell
from sirneo.options.database import ConnectOptions
from sirneo.options.declaring import Option

if TYPE_CHECKING:
    from sirneo import InferResult, SimulatedOutbreak

NETWORK = "sirneo-demo-outbreak"
_SEED, _ROWS = 1, 5
# What the team knows of the disease and its test, and the chances that it has to learn.
_KNOWN: dict[str, Any] = {"latency": "1d", "duration": "gamma:12d:3d", "sensitivity": 0.85}
_HIDDEN: dict[str, Any] = {"p": 0.012, "initial": 0.03}
_Report = Annotated[
    Path,
    Option("FILE.html", "file", default=Path("sirneo-demo.html"), help="Write the report here."),
]


@command("--report hospital.html")
def outbreak(where: ConnectOptions, report: _Report) -> None:
    """On a simulated hospital: load stays and swabs, infer, write, query, report, and compare."""
    from sirneo.store.reading.recipes import recipe, run_recipe

    Reporting(report, None)
    hospital = sirneo.generate("hospital", nodes=300, wards=3, days=35, rng_seed=_SEED)
    plan: dict[str, Any] = {"test_every": "7d", "test_on_admission": True, "rng_seed": _SEED}
    simulated = sirneo.generate_outbreak(hospital, **_KNOWN, **_HIDDEN, **plan)
    print(
        "This hospital and its outbreak are SIMULATED. Swabs are taken on admission and weekly.\n"
    )
    seen = simulated.observations
    tell(sirneo.load(hospital, NETWORK, observations=seen, replace=True, **where).summary)

    request: dict[str, Any] = _KNOWN | dict.fromkeys(_HIDDEN, "fit")
    stored = sirneo.Network.from_neo4j(NETWORK, **where)
    result = sirneo.infer(stored, **request, forecast="7d", tolerance=0.03, rng_seed=_SEED)
    tell(*sirneo.write_back(result).notices)
    print(
        result, "The likely transmissions are now relationships, for Cypher to query:", sep="\n\n"
    )
    query = recipe("top_spreaders").replace("$network", repr(NETWORK)).replace("$limit", str(_ROWS))
    rows = run_recipe("top_spreaders", network=NETWORK, limit=_ROWS, **where)
    show = result.tables.show_share
    cells = ([r["id"], one_decimal(r["expected_infections"]), show(r["posterior"])] for r in rows)
    print(f"\n{query}\n\n{table_text(rows[0], cells)}")

    said = "Warning: this hospital and its outbreak are simulated."
    sirneo.write_report(replace(result, notices=(said, *result.notices)), report)
    print("Since it is simulated, the hidden truth is known:\n")
    print(table_text(["", "Inferred", "Plausibly", "Truth"], _comparison(result, simulated)))
    print(_sources(result, simulated))
    print(f"\nThe report is in {report}. To see the graph: sirneo db browser")


def _comparison(result: "InferResult", simulated: "SimulatedOutbreak") -> list[list[str]]:
    found, infected = result.to_dict(), set(simulated.truth["id"])
    known = {node["id"] for node in found["nodes"] if node["known"]}
    rows = [
        [
            label,
            f"{found[f'expected_{name}']:.0f}",
            "{:.0f} to {:.0f}".format(*found[f"{name}_range"]),
            str(true),
        ]
        for label, name, true in (
            ("Infected", "size", len(infected)),
            ("Undetected", "undetected", len(infected - known)),
        )
    ]
    for name, true in _HIDDEN.items():
        mean, low, high = (result.fitted[name][part] for part in ("mean", "low", "high"))
        rows.append([name, f"{mean:.3f}", f"{low:.3f} to {high:.3f}", str(true)])
    return rows


def _sources(result: "InferResult", simulated: "SimulatedOutbreak") -> str:
    true = dict(simulated.truth.select("id", "source").iter_rows())
    cases = [node for node in result.to_dict()["nodes"] if node["known"]]
    right = sum(true.get(case["id"], "") == case["likeliest_source"] for case in cases)
    expected = sum(case["source_probability"] for case in cases)
    return (
        f"The likeliest source is the true one for {right} of {count(len(cases), 'known case')}; "
        f"the probabilities promised about {expected:.0f}."
    )
