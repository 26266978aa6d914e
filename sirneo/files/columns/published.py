"""The conventions of public collections: KONECT, SNAP and SocioPatterns."""

import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from sirneo.errors import InputError
from sirneo.files.text.cells import Table
from sirneo.options.reading import ReadOptions

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+(\w+)")
_SOCIOPATTERNS_SECONDS = 20


@dataclass(frozen=True)
class Convention:
    """What a file says of its contacts' direction; None where it says nothing."""

    directed: bool | None = None
    # SNAP calls a file directed even when it only lists each contact both ways.
    unless_mirrored: bool = False


def apply_convention(table: Table, options: ReadOptions) -> Convention:
    """Name the table's columns, if its layout is a published one."""
    if table.comments and (konect := _KONECT.match(table.comments[0])):
        return _as_konect(table, *konect.groups())
    if not table.has_header and options.get("columns") is None and _is_sociopatterns(table):
        _name(table, ["t", "i", "j", "source group", "target group"], "SocioPatterns")
    if stated := re.search(r"^# Nodes: \d+ Edges: (\d{1,18})", "\n".join(table.comments), re.M):
        _check_count(table, int(stated[1]))
    if any(re.match(r"#\s*directed graph", line, re.IGNORECASE) for line in table.comments):
        return Convention(directed=True, unless_mirrored=True)
    return Convention()


def _name(table: Table, names: list[str], layout: str) -> None:
    named = [replace(each, name=name) for each, name in zip(table.fields, names, strict=False)]
    table.fields[: len(named)] = named
    table.notices.append(f"Recognised the {layout} layout: {', '.join(names[: len(named)])}.")


def _as_konect(table: Table, kind: str, weights: str) -> Convention:
    if weights == "dynamic":
        raise InputError(
            f"{table.origin} is a dynamic KONECT network, whose rows add and remove links. "
            "Write its contacts with a start and an end instead."
        )
    _name(table, ["source", "target", "weight", "time"], "KONECT")
    if stated := re.fullmatch(r"%\s*(\d{1,18})\s+\d+\s+\d+", "".join(table.comments[1:2])):
        _check_count(table, int(stated[1]))
    if kind == "bip":
        sides = zip(table.fields, ("left", "right"), strict=False)
        table.fields[:2] = [each.holding(side + each.texts()) for each, side in sides]
        table.notices.append("The two sides number their nodes apart, so ids are left1, right1 ….")
    return Convention(directed=None if kind == "bip" else kind == "asym")


def _check_count(table: Table, stated: int) -> None:
    if table.height not in (stated, 2 * stated):
        table.notices.append(
            f"The file's comments promise {stated:,} rows, but it has {table.height:,}. "
            "It may be cut short."
        )


def _is_sociopatterns(table: Table) -> bool:
    """`t i j Ci Cj`: times in order on a 20-second grid, and one named group to each id."""
    if len(table.fields) != 5 or table.height < 10:
        return False
    head = [each.head(5000).texts() for each in table.fields]
    numbers = [column.cast(pl.Int64, strict=False) for column in head]
    if any(column.null_count() for column in numbers[:3]) or not numbers[3].null_count():
        return False
    gaps = np.diff(numbers[0].to_numpy())
    members = pl.DataFrame({"id": pl.concat(head[1:3]), "group": pl.concat(head[3:])}).unique()
    on_grid = gaps.any() and (gaps >= 0).all() and not (gaps % _SOCIOPATTERNS_SECONDS).any()
    return bool(on_grid) and not members["id"].is_duplicated().any()
