"""From Neo4j to a Network: a stored one, the user's own graph, or a query."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any, Unpack

from sirneo.errors import InputError
from sirneo.options.database import ConnectOptions, ExtractOptions
from sirneo.options.declaring import flag
from sirneo.store.access import records
from sirneo.store.access.connection import Address, Database, Runner, address, connect
from sirneo.store.access.properties import ContactProperties, stored_layout
from sirneo.store.access.scope import Origin, Scope
from sirneo.store.reading import queries
from sirneo.store.reading.columns import Window, is_calendar
from sirneo.store.reading.graphs import GraphReader, own_layout
from sirneo.values import contacts
from sirneo.values.network import CONTACT_COLUMNS, Network

_NODES = ("label", "id_property")
_CONTACTS = ("relationship", *(f"{column}_property" for column in CONTACT_COLUMNS))

Options = Mapping[str, Any]


def extract(network: str | None = None, **keywords: Unpack[ExtractOptions]) -> Network:
    options = {name: value for name, value in keywords.items() if value is not None}
    if isinstance(options.get("attributes"), str):
        options["attributes"] = [options["attributes"]]
    if isinstance(options.get("around"), str):
        options["around"] = [options["around"]]
    scope = _scope(network, options)
    _check_hops(options)
    where = address(options)
    with connect(where) as database:
        read = partial(_read, database, where, scope, options)
        if scope is None or scope.network is None:
            return read()
        return database.read_consistently(scope.lock, partial(records.revision, scope=scope), read)


def _scope(network: str | None, options: Options) -> Scope | None:
    """Check that the options name one source of contacts, and all that it needs."""

    def refuse(names: tuple[str, ...], beside: str) -> None:
        if extra := [name for name in names if name in options]:
            raise InputError(f"Give {beside} or {flag(extra[0])}, not both.")

    def need(names: tuple[str, ...], subject: str) -> None:
        if missing := [flag(name) for name in names if name not in options]:
            raise InputError(f"{subject} needs {' and '.join(missing)}.")

    if network is not None:
        refuse(("query", *_NODES, *_CONTACTS), "--network")
        return Scope.stored(network)
    if "query" in options:
        refuse(_CONTACTS, "--query")
        if not options.keys() & _NODES:
            return None
        need(_NODES, "Finding a query's nodes")
    elif options.keys() & {*_NODES, *_CONTACTS}:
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


def _read(database: Database, where: Address, scope: Scope | None, options: Options) -> Network:
    revision = None
    with database.transaction(read_only=True) as runner:
        if scope is None or "query" in options:
            network, layout = _from_query(runner, scope, options)
        elif scope.network is None:
            layout = own_layout(runner, scope, options)
            network = _from_graph(runner, scope, layout, options, tidied=False)
        else:
            header = records.require_header(runner, scope)
            revision = records.revision(runner, scope)
            layout = stored_layout(runner, scope, header)
            if options.get("directed") and not layout.directed:
                raise InputError(
                    f"The {scope} was stored as undirected. Load it again with --directed."
                )
            tidied = "contact_properties" in header and "repeats" not in options
            network = _from_graph(runner, scope, layout, options, tidied)
    hidden = {*ConnectOptions.__annotations__, *_NODES, "attributes", "around"}
    recorded = {name: value for name, value in options.items() if name not in hidden}
    inputs = tuple(layout.columns.values())
    return replace(network, origin=Origin(where, scope, revision, inputs, recorded))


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
    runner: Runner, scope: Scope, layout: ContactProperties, options: Options, tidied: bool
) -> Network:
    layout, window = _window(layout, options)
    reader = GraphReader(runner, scope, layout, window)
    if "hops" not in options:
        return _settled(reader.whole(options.get("attributes")), window, options, tidied)
    network, cut = reader.near(options["around"], options["hops"], options.get("attributes"))
    network = _settled(network, window, options, tidied)
    return contacts.limited_by_hops(network, options["hops"], cut)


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
