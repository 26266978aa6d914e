"""One self-contained page about a result, for a reader who is not a modeller."""

import base64
import hashlib
from importlib.resources import files
from os import PathLike
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined

import sirneo
from sirneo.analyses.infer.result import InferResult
from sirneo.files.writing.atomic import check_writable, replacing
from sirneo.options.reading import listed
from sirneo.report import charts, drawing, tables
from sirneo.report.assumptions import python_call
from sirneo.report.content import Subject, content_of, most_at_risk, promise
from sirneo.report.inference import content as inference
from sirneo.values.result import Result

_GROUP_ROWS = 30
_FIRST_ROWS = 25
_WARNING = "Warning: "
_QUALIFIERS = {"upper-bound": ", at most", "approximation": ", roughly", "estimate": ", estimated"}


def write_report(
    result: Result,
    path: str | PathLike[str],
    *,
    command: str | None = None,
    group_by: str | None = None,
) -> None:
    """Write the result of `risk`, `infer` or `prevalence` as an HTML page that works offline.

    `command` is shown as the way to reproduce it; without one, the Python call is. `group_by`
    names the node attribute whose groups are compared.

    >>> result = sirneo.risk(sirneo.generate("grid", rows=2), [0], p=0.5)
    >>> sirneo.write_report(result, "risk.html")
    """
    check_writable(path)
    if isinstance(result, InferResult):
        content, template = inference.subject(result), "inference.html"
    else:
        content, template = content_of(result), "chances.html"
    groups = tables.grouping(result.network, content, group_by)
    parts = inference.parts(result) if isinstance(result, InferResult) else _parts(result, content)
    notices = list(dict.fromkeys([*result.network.notices, *result.notices]))
    warnings = [each.removeprefix(_WARNING) for each in notices if each.startswith(_WARNING)]
    script = _asset("page.js")
    environment = Environment(
        loader=FunctionLoader(_asset), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.get_template(template).render(
        result=result,
        content=content,
        nodes=result.network.nodes,
        qualifier=_QUALIFIERS.get(result.kind, ""),
        warnings=[warning[:1].upper() + warning[1:] for warning in warnings],
        notices=[each for each in notices if not each.startswith(_WARNING)],
        **parts,
        grouped_by=groups.by,
        groups=tables.group_rows(groups, content, result.kind, _GROUP_ROWS),
        columns=tables.node_columns(content, groups),
        first_rows=min(_FIRST_ROWS, result.network.nodes),
        command=command or python_call(content.function, result),
        is_python=not command,
        version=sirneo.__version__,
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    with replacing(path) as stream:
        stream.write(page.encode(errors="backslashreplace"))


def _asset(name: str) -> str:
    return files("sirneo.report").joinpath(name).read_text(encoding="utf-8")


def _parts(result: Result, content: Subject) -> dict[str, Any]:
    sizes, curves = content.sizes, content.curves
    together = listed(result.parameters.get("together") or [])
    return {
        "most_at_risk": most_at_risk(result, content),
        "promise": promise(result),
        "size_bars": None if sizes is None else charts.size_bars(sizes, content.counted),
        "size_tail": None if sizes is None else charts.size_tail(sizes, content.counted),
        "over_time": None if curves is None else charts.over_time(curves),
        "line_colours": charts.LINE_COLOURS,
        "drawing": drawing.draw(result.network, content, together),
        "canvas": (drawing.WIDTH, drawing.HEIGHT),
    }
