"""What `protect` can take away: nodes, places, contacts or types of contact."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sirneo.analyses.choice.request import Choice
from sirneo.analyses.common.choosing import candidate_nodes
from sirneo.basics.arrays import Flags, Ints
from sirneo.basics.wording import suggestion
from sirneo.errors import InputError
from sirneo.kernels.posterior.forward import Items
from sirneo.kernels.posterior.meetings import by_node, meetings, shifted
from sirneo.kernels.posterior.model import Contacts, Model, Stays
from sirneo.kernels.posterior.records import Layout
from sirneo.kernels.process import NEVER, NOBODY
from sirneo.outbreak.meeting import CONTACT, taken


class Words(NamedTuple):
    verb: str
    noun: str


WORDS = {
    "nodes": Words("Immunising", "node"),
    "places": Words("Closing", "place"),
    "contacts": Words("Cutting", "contact"),
    "types": Words("Stopping", "type"),
}


@dataclass(frozen=True)
class Removal:
    """Items are numbered. `items` finds them in a layout, and `name` gives what users call one.

    `without` takes some out of a model, in the steps after a given one.
    """

    allowed: Flags
    items: Callable[[Layout], Items]
    name: Callable[[int], Hashable]
    without: Callable[[Model, Sequence[int], int], Model]


def removal_of(choice: Choice, what: str, model: Model | None) -> Removal:
    """`model` has all the contacts that matter. Only nodes can do without one."""
    if what == "nodes":
        nodes = np.arange(choice.network.nodes, dtype=np.int32)
        name = choice.network.ids.__getitem__
        return Removal(choice.allowed_nodes(), lambda _: Items(by_node=nodes), name, _immunised)
    assert model is not None
    return {"places": _places, "contacts": _contacts, "types": _types}[what](choice, model)


def _named(choice: Choice, names: Sequence[str], noun: str) -> Flags:
    candidates = choice.options.get("candidates")
    if candidates is None:
        return np.ones(len(names), dtype=np.bool_)
    wanted = [candidates] if isinstance(candidates, str) else list(map(str, candidates))
    for name in set(wanted).difference(names):
        hint = suggestion(name, names) or f" One is {names[0]!r}."
        raise InputError(f"--candidates names {name!r}, which is no {noun}.{hint}")
    return np.isin(names, wanted)


def _ended(model: Model, contacts: Flags | bool, stays: Flags | bool, after: int) -> Model:
    """Some rows of the contacts and of the stays last no longer than a step."""
    rows = model.contacts._replace(last=_capped(model.contacts.last, contacts, after))
    present = model.stays._replace(last=_capped(model.stays.last, stays, after))
    return replace(
        model,
        contacts=taken(rows, rows.first <= rows.last),
        stays=taken(present, present.first <= present.last),
    )


def _capped(steps: Ints, which: Flags | bool, most: int) -> Ints:
    return np.where(which, np.minimum(steps, most), steps)


def _places(choice: Choice, _: Model) -> Removal:
    if not (names := choice.outbreak.places):
        raise InputError("--remove places needs places: give --stays, or groups with --together.")

    def without(model: Model, items: Sequence[int], after: int) -> Model:
        return _ended(model, False, np.isin(model.stays.place, items), after)

    def items(layout: Layout) -> Items:
        return Items(by_kind=layout.kinds["place"].copy())

    return Removal(_named(choice, names, "place"), items, names.__getitem__, without)


def _types(choice: Choice, _: Model) -> Removal:
    if (names := choice.outbreak.types) == (CONTACT,) and choice.network.type is None:
        raise InputError(
            "--remove types needs types of contact: give --type-column, --type-property, several "
            "--relationship, or groups with --together."
        )

    def without(model: Model, items: Sequence[int], after: int) -> Model:
        contacts, stays = model.contacts, model.stays
        of_contacts = np.isin(contacts.type if len(contacts.type) else 0, items)
        return _ended(model, of_contacts, np.isin(stays.place_type[stays.place], items), after)

    def items(layout: Layout) -> Items:
        return Items(by_kind=np.maximum(layout.kinds["type"], NOBODY))

    return Removal(_named(choice, names, "type of contact"), items, names.__getitem__, without)


def _contacts(choice: Choice, model: Model) -> Removal:
    """An item is every contact of one pair. The candidates are nodes, either end of it."""
    network, contacts = choice.network, model.contacts
    if not len(contacts.source):
        places = " Those who share a place are parted by --remove places." * bool(
            model.stays.node.size
        )
        raise InputError(
            f"--remove contacts needs contacts between pairs, and there are none.{places}"
        )

    def key(source: Ints, target: Ints) -> Ints:
        if not contacts.directed:
            source, target = np.minimum(source, target), np.maximum(source, target)
        return source.astype(np.int64) * model.nodes + target

    def without(model: Model, items: Sequence[int], after: int) -> Model:
        rows = np.isin(key(*model.contacts[:2]), pairs[list(items)])  # type: ignore[arg-type]
        return _ended(model, rows, False, after)

    def items(layout: Layout) -> Items:
        links = layout.links
        owner = np.searchsorted(layout.nodes["points"], np.arange(len(links)), "right") - 1
        is_contact = (links["outward"] != 0) & (layout.kinds["place"][links["outward"]] == NOBODY)
        item = np.searchsorted(pairs, key(owner, links["other"]))
        return Items(by_link=np.where(is_contact, item, NOBODY).astype(np.int32))

    def name(item: int) -> Hashable:
        return network.ids[ends[0][item]], network.ids[ends[1][item]]

    pairs = np.unique(key(*contacts[:2]))  # type: ignore[arg-type]
    ends, nodes = (
        np.divmod(pairs, model.nodes),
        candidate_nodes(network, choice.options.get("candidates")),
    )
    return Removal(nodes[ends[0]] | nodes[ends[1]], items, name, without)


def _immunised(model: Model, nodes: Sequence[int], after: int) -> Model:
    """Those who are infected by then still transmit, so all meetings become arcs."""
    chosen = np.isin(np.arange(model.nodes + 1), nodes)
    pairs, _ = meetings(model, int(shifted(model, model.until)), 1e30)
    back = pairs.rows(pairs.mutual)
    back = back._replace(source=back.target, target=back.source)
    source, target, first, last, kind, _, factor, weight, _ = map(np.append, pairs, back)
    ends, steps = np.array([source, target], np.int32), np.array([first, last]) + model.start - 1
    outside, initial, drawn = model.outside, model.initial, model.first_case
    if outside is not None:
        outside = outside._replace(last=_capped(by_node(model, outside.last), chosen[:-1], after))
    if initial is not None:
        later = chosen[:-1] & (initial.step > after)
        initial = initial._replace(step=np.where(later, NEVER, initial.step))
    model = replace(
        model,
        contacts=Contacts(*ends, *steps, kind, factor, weight, True),  # type: ignore[call-arg]
        stays=Stays(),
        schedule=(),
        isolated_from=NEVER,
        outside=outside,
        initial=initial,
        first_case=drawn._replace(
            node=np.where(chosen[drawn.node] & (drawn.step > after), np.int32(NOBODY), drawn.node)
        ),
    )
    return _ended(model, chosen[ends[1]], False, after)
