"""Warnings that a table's two columns of ids may not mean what they are taken for."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import polars as pl

from sirneo.files.columns.ends import JUDGED_ROWS, spanning_advice, stays_advice
from sirneo.files.columns.ids import FEW_NODES
from sirneo.files.columns.roles import Roles
from sirneo.files.text import end_names
from sirneo.files.text.cells import Field, Table, option_for, quoted
from sirneo.files.text.names import named_ends, plain_name
from sirneo.files.text.stay_names import is_person_name, is_place_name
from sirneo.options.reading import ReadOptions
from sirneo.values.network import Network

_ATTRIBUTES = ("age", "sex", "gender", "status", "result", "role", "immune", "vaccinated")


def doubts(
    table: Table, roles: Roles, unused: list[Field], network: Network, options: ReadOptions
) -> list[str]:
    source, target = roles["source"], roles["target"]
    notices = _direction(source, target, network.directed, options)
    if joined := spanning_advice(source, target, unused):
        notices.append(
            f"Warning: the same id in {source.label} or {target.label} occurs in several groups. "
            f"If those are different nodes, give {joined}."
        )
    if options.get("layout") is None:
        notices += _places(table, source, target, network) + _numberings(source, target)
        notices += _attributes(source, target)
        if options.get("columns") is None:
            notices += _further_contacts(table, target, unused) or _lists(network.ids)
    return notices


def _direction(source: Field, target: Field, directed: bool, options: ReadOptions) -> list[str]:
    if end_names.is_infector_name(source.name):
        if directed or end_names.is_index_case_name(source.name):
            return []
        return [f"Contacts pass both ways; with --directed, only from {source.label}."]
    named = any(options.get(name) for name in ("columns", "source_column", "target_column"))
    known = end_names.is_source_name(source.name) or end_names.is_target_name(target.name)
    if named or known or not directed or not source.name:
        return []
    if end_names.is_contact_name(target.name) or all(named_ends([source.name, target.name])):
        return []
    return [
        f"Warning: contacts are taken to pass from {source.label} to {target.label}, by their "
        f"order. For the other way, give --source-column {option_for(target)} "
        f"--target-column {option_for(source)}."
    ]


def _places(table: Table, source: Field, target: Field, network: Network) -> list[str]:
    for person, place in ((source, target), (target, source)):
        gathers = is_place_name(place.name) or end_names.is_group_name(place.name)
        if not is_person_name(person.name) or not gathers:
            continue
        if np.isin(network.source, network.target).any():
            continue
        advice = stays_advice(table)
        if advice is None and person.texts().is_unique().all():
            advice = (
                "If those who share one all meet, give this table as --nodes instead, with "
                f"--together {option_for(place)}."
            )
        advice = advice or "To have people meet there, add a date and give this table as --stays."
        return [
            f"Warning: each {place.label} is taken for a node, which gets infected and infects "
            f"its visitors. {advice} To keep them as nodes, give --layout pairs."
        ]
    return []


def _attributes(source: Field, target: Field) -> list[str]:
    if not end_names.is_own_id_name(source.name) or plain_name(target.name) not in _ATTRIBUTES:
        return []
    return [
        f"Warning: each value of {target.label} is taken for a node. A table about the nodes goes "
        "in --nodes, beside their contacts."
    ]


def _numberings(source: Field, target: Field) -> list[str]:
    """In a diary, participant 1 has a contact 1, who is someone else."""
    if not end_names.is_subject_name(source.name) or not end_names.is_contact_name(target.name):
        return []
    own, met = (each.head(JUDGED_ROWS).texts() for each in (source, target))
    if not (own == met).any() or met.cast(pl.Int64, strict=False).null_count() > met.null_count():
        return []
    return [
        f"Warning: {source.label} and {target.label} may be numbered apart, since some have "
        "their own number for a contact. To make each contact a node of its own, give "
        f"--source-column {option_for(source)} --target-column {option_for(source, target)}."
    ]


def _further_contacts(table: Table, target: Field, unused: list[Field]) -> list[str]:
    for family in end_names.numbered([each.name for each in table.fields]).values():
        members = [table.fields[at] for at in family.values()]
        if target not in members:
            continue
        left = [each for each in unused if each in members]
        if end_names.is_contact_name(re.sub(r"\d", "", target.name)):
            left += [each for each in unused if plain_name(each.name) == "id"]
        if left:
            return [
                f"Warning: {left[0].label} is left out. If each row lists a node and then its "
                "contacts, give --layout adjacency; else --layout pairs."
            ]
    return []


def _lists(ids: Sequence[Hashable]) -> list[str]:
    if len(ids) > FEW_NODES:
        return []
    texts = pl.Series([node for node in ids if isinstance(node, str)], dtype=pl.String)
    marked = texts.filter(texts.str.contains("[;,|]"))
    known = set(texts) if len(marked) else set()
    for text in marked:
        # A comma may be that of `Lee, J`.
        if "," not in text or any(part.strip(" []'\"") in known for part in text.split(",")):
            return [
                f"Warning: {quoted(text)} is taken for one node. If it is a list of them, give "
                "--layout adjacency; else --layout pairs."
            ]
    return []
