"""From Neo4j to a Network: a stored one, the user's own graph, or a query."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any, Unpack

import numpy as np

from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.options.database import ConnectOptions, ExtractOptions, ObservedGraph
from sirneo.options.declaring import declared, flag, refuse_options
from sirneo.store.access import records
from sirneo.store.access.connection import Database, Runner, address, connect
from sirneo.store.access.properties import PROPERTIES, ContactProperties, stored_layout
from sirneo.store.access.scope import Origin, Scope
from sirneo.store.access.statements import cypher
from sirneo.store.reading import queries
from sirneo.store.reading.columns import Window, is_calendar
from sirneo.store.reading.graphs import GraphReader
from sirneo.store.reading.hiding import without_transmissions
from sirneo.store.reading.observations import own_observations, stored_observations
from sirneo.store.reading.own import own_layout
from sirneo.store.reading.stays import STORED, StayProperties
from sirneo.values import contacts
from sirneo.values.network import Network
from sirneo.values.observations import Observations

_NODES = ("label", "id_property")
_CONTACTS = ("relationship", *(f"{column}_property" for column in PROPERTIES))
_CONTACTS += ("place_label", "stay_properties")
_OBSERVED = tuple(declared(ObservedGraph))

Options = Mapping[str, Any]


def extract(network: str | None = None, **keywords: Unpack[ExtractOptions]) -> Network:
    options: dict[str, Any] = {name: value for name, value in keywords.items() if value is not None}
    for name in ("attributes", "around", "relationship"):
        if isinstance(options.get(name), str):
            options[name] = [options[name]]
    scope = _scope(network, options)
    _check_hops(options)
    with connect(address(options)) as database:
        read = partial(_read, database, scope, options)
        if scope is None or scope.network is None:
            return database.retrying(read)
        return database.read_consistently(scope.lock, partial(records.stamp, scope=scope), read)


def _scope(network: str | None, options: Options) -> Scope | None:
    """Check that the options name one source of contacts, and all that it needs."""

    def refuse(names: tuple[str, ...], beside: str) -> None:
        if extra := [name for name in names if name in options]:
            raise InputError(f"Give {beside} or {flag(extra[0])}, not both.")

    def need(names: tuple[str, ...], subject: str) -> None:
        if missing := [flag(name) for name in names if name not in options]:
            raise InputError(f"{subject} needs {' and '.join(missing)}.")

    if not options.keys() & _OBSERVED:
        refuse_options(options, ["results"], "a network that has no --result-property")
    if network is not None:
        refuse(("query", *_NODES, *_CONTACTS, *_OBSERVED), "--network")
        return Scope.stored(network)
    if "query" in options:
        refuse(_CONTACTS, "--query")
        if not options.keys() & {*_NODES, *_OBSERVED}:
            return None
        need(_NODES, "Finding a query's nodes")
    elif options.keys() & {*_NODES, *_CONTACTS, *_OBSERVED}:
        need((*_NODES, "relationship"), "Reading your own graph")
    else:
        raise InputError(
            "No network: give --network NAME, --query CYPHER, or --label with --relationship "
            "and --id-property."
        )
    return Scope(options["label"], options["id_property"])


def _check_hops(options: Options) -> None:
    hops, around = options.get("hops"), len(options.get("around", ()))
    if (hops is not None) != bool(around):
        raise InputError("hops counts from the nodes in around: give both or neither.")
    if hops is not None and not (isinstance(hops, Integral) and int(hops) >= 0):
        raise InputError(f"--hops is {hops!r}; it must be a whole number, 0 or more.")


def _read(database: Database, scope: Scope | None, options: Options) -> Network:
    header = seen = None
    with without_transmissions(database, options.get("query")) as runner:
        if scope is None or "query" in options:
            network, layout = _from_query(runner, scope, options)
        elif scope.network is None:
            layout, stays = own_layout(runner, scope, options)
            network = _from_graph(runner, scope, layout, stays, options, tidied=False)
        else:
            header = records.require_header(runner, scope)
            network, layout = _from_store(runner, scope, header, options)
            seen = stored_observations(runner, scope)[0] or None
        if scope is not None and options.keys() & _OBSERVED:
            seen = own_observations(runner, scope, options)
    hidden = {*ConnectOptions.__annotations__, *_NODES, "attributes", "around"}
    origin = Origin(
        database.address,
        scope,
        None if header is None else str(header.get("revision")),
        tuple(layout.columns.values()),
        {name: value for name, value in options.items() if name not in hidden},
        (header or {}).get("observations_revision"),
    )
    if seen is not None:
        network = _observed(network, seen, near="hops" in options)
    return replace(network, origin=origin)


def _observed(network: Network, seen: Observations, near: bool) -> Network:
    notices = list(seen.notices)
    if near:
        inside = np.array([network.find(node) is not None for node in seen.ids], np.bool_)
        if outside := int(np.count_nonzero(~inside)):
            notices.append(f"Left out {count(outside, 'observation')} of nodes beyond --hops.")
            seen = seen.with_rows(inside)
    seen = replace(seen, notices=())
    return replace(network, observations=seen, notices=(*network.notices, *notices))


def _from_store(
    runner: Runner, scope: Scope, header: records.Properties, options: Options
) -> tuple[Network, ContactProperties]:
    layout = stored_layout(runner, scope, header)
    if options.get("directed") and not layout.directed:
        raise InputError(f"The {scope} was stored as undirected. Load it again with --directed.")
    tidied = "contact_properties" in header and "repeats" not in options
    stays = [STORED] if runner.rows(cypher("first_start"), network=scope.network) else []
    return _from_graph(runner, scope, layout, stays, options, tidied), layout


def _window(layout: ContactProperties, options: Options) -> tuple[ContactProperties, Window]:
    since, until = options.get("since"), options.get("until")
    if layout.empty and layout.clock == "number" and "time" in layout.columns:
        # No contact tells what kind of times these are, so the window does.
        layout = replace(layout, clock="datetime" if is_calendar(since, until) else "number")
    return layout, Window.on(layout, since, until)


def _settled(network: Network, window: Window, options: Options, tidied: bool) -> Network:
    if not tidied:
        network = contacts.tidy(network, options.get("repeats", "combine"))
    if window.is_open:
        return network
    # The database chose the contacts; this clips those that began before the window.
    return contacts.within_window(network, window.since, window.until)


def _from_graph(
    runner: Runner,
    scope: Scope,
    layout: ContactProperties,
    stays: list[StayProperties],
    options: Options,
    tidied: bool,
) -> Network:
    if stays:
        return _with_places(runner, scope, layout, stays, options, tidied)
    layout, window = _window(layout, options)
    reader = GraphReader(runner, scope, layout, window)
    if "hops" not in options:
        return _settled(reader.whole(options.get("attributes")), window, options, tidied)
    network, cut = reader.near(options["around"], options["hops"], options.get("attributes"))
    network = _settled(network, window, options, tidied)
    return contacts.limited_by_hops(network, options["hops"], cut)


def _with_places(
    runner: Runner,
    scope: Scope,
    layout: ContactProperties,
    stays: list[StayProperties],
    options: Options,
    tidied: bool,
) -> Network:
    """A place leads to everyone who was ever in it, so hops are counted once all is read."""
    window = Window(None, None)
    if "time" in layout.columns and not layout.empty:
        layout, window = _window(layout, options)
    network = GraphReader(runner, scope, layout, window).whole(options.get("attributes"), stays)
    network = _settled(network, Window(options.get("since"), options.get("until")), options, tidied)
    if "hops" not in options:
        return network
    return contacts.neighbourhood(network, options["around"], options["hops"])


def _from_query(
    runner: Runner, scope: Scope | None, options: Options
) -> tuple[Network, ContactProperties]:
    query = queries.single_statement(options["query"])
    layout = queries.query_layout(runner, query, bool(options.get("directed")))
    layout, window = _window(layout, options)
    network = _settled(queries.read_query(runner, query, layout, window), window, options, False)
    if "hops" in options:
        # A query has no relationships to follow, and running it for each hop would cost more.
        network = contacts.neighbourhood(network, options["around"], options["hops"])
    if scope is not None:
        network = queries.with_attributes(runner, scope, network, options.get("attributes"))
    return network, layout
