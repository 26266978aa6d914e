"""One self-contained page about a result, for a reader who is not a modeller."""

import base64
import hashlib
from importlib.resources import files
from os import PathLike
from typing import Any

from jinja2 import Environment, StrictUndefined

import sirneo
from sirneo.files.writing.atomic import check_writable, replacing
from sirneo.report import charts, drawing, tables
from sirneo.report.assumptions import python_call
from sirneo.report.content import Subject, content_of, most_at_risk, promise
from sirneo.values.result import Result

_GROUP_ROWS = 30
_FIRST_ROWS = 25


def write_report(
    result: Result,
    path: str | PathLike[str],
    *,
    command: str | None = None,
    group_by: str | None = None,
) -> None:
    """Write the result of `risk` or `prevalence` as an HTML page that works offline.

    `command` is shown as the way to reproduce it; without one, the Python call is. `group_by`
    names the node attribute whose groups are compared.

    >>> result = sirneo.risk(sirneo.generate("grid", rows=2), [0], p=0.5)
    >>> sirneo.write_report(result, "risk.html")
    """
    check_writable(path)
    content = content_of(result)
    groups = tables.grouping(result.network, content, group_by)
    script = _asset("page.js")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.from_string(_asset("page.html")).render(
        result=result,
        content=content,
        most_at_risk=most_at_risk(result, content),
        promise=promise(result),
        notices=list(dict.fromkeys([*result.network.notices, *result.notices])),
        **_pictures(result, content),
        grouped_by=groups.by,
        groups=tables.group_rows(groups, content, _GROUP_ROWS),
        columns=tables.node_columns(result, content, groups),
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


def _pictures(result: Result, content: Subject) -> dict[str, Any]:
    sizes, curves = content.sizes, content.curves
    return {
        "size_bars": None if sizes is None else charts.size_bars(sizes, content.counted),
        "size_tail": None if sizes is None else charts.size_tail(sizes, content.counted),
        "over_time": None if curves is None else charts.over_time(curves),
        "line_colours": charts.LINE_COLOURS,
        "drawing": drawing.draw(result.network, content.values, content.cases),
        "canvas": (drawing.WIDTH, drawing.HEIGHT),
    }
