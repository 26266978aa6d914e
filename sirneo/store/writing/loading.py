"""Storing a network under a name."""

import dataclasses
from os import PathLike
from pathlib import Path, PurePath
from typing import Any, Unpack

import numpy as np

from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.options.database import LoadOptions, Stored
from sirneo.options.declaring import flag, given
from sirneo.options.keywords import keywords
from sirneo.options.observations import ObservationFileOptions, ObservationSource
from sirneo.options.reading import ReadOptions
from sirneo.running import feedback
from sirneo.store.access import records
from sirneo.store.access.connection import Database, Transaction, address, connect
from sirneo.store.access.outcome import Loaded
from sirneo.store.access.scope import NODE_LABEL, Scope, batches, check_distinct
from sirneo.store.access.statements import cypher
from sirneo.store.access.tasks import HIDDEN_LABEL, Task, require, turn
from sirneo.store.reading.moments import require_one_calendar
from sirneo.store.reading.stays import PLACE_LABEL
from sirneo.store.writing import observations, sending
from sirneo.store.writing.appending import Merging, append_to
from sirneo.store.writing.observations import Incoming
from sirneo.store.writing.scripts import run_script
from sirneo.store.writing.shell import read_script
from sirneo.store.writing.stays import describe_stays, send_places, send_stays, stay_clock
from sirneo.values.network import Network
from sirneo.values.observations import read_observations

_NOBODY = Network((), np.empty(0, np.int32), np.empty(0, np.int32))


@keywords(LoadOptions, Stored)
def load(
    source: Network | str | PathLike[str] | None = None,
    network: str | None = None,
    **options: Unpack[LoadOptions],
) -> Loaded:
    """Store a Network, or files of contacts, `stays`, `nodes` and `observations`, as `network`.

    A .cypher file is run as a script. All is stored or none, and `append` adds the same input
    only once, however often it is run. A change to the network removes its scores, and new
    observations mark them as out of date.

    >>> sirneo.load(sirneo.generate("grid", rows=2), "square").contacts
    4
    >>> swabs = sirneo.Observations([0, 3], ["positive", "negative"], [1, 2])
    >>> sirneo.load(network="square", observations=swabs).observations
    2
    """
    replace, append = bool(options.get("replace")), bool(options.get("append"))
    if replace and append:
        raise InputError("Give --replace or --append, not both.")
    if not isinstance(source, Network | str | PathLike | None):
        raise InputError(f"load takes a Network or a path, not a {type(source).__name__}.")
    where = address(options)
    reading, observing = given(options, ReadOptions), given(options, ObservationSource)
    scope = None if network is None else Scope.stored(network)
    if isinstance(source, str | PathLike) and Path(source).suffix.lower() == ".cypher":
        _refuse(reading | observing | {"append": append}, "a Cypher script")
        script = read_script(Path(source))
        if replace and scope is None:
            raise InputError("--replace needs --network, to know what the script replaces.")
        with connect(where) as database, turn(database):
            return run_script(database, script, scope, replace)
    if source is None and not (reading.keys() & {"stays", "nodes"} or "observations" in observing):
        raise InputError("Nothing to load: give a file, --stays, --nodes or --observations.")
    if scope is None:
        raise InputError("Name the network to store, with --network NAME.")
    if "observations" not in observing:
        _refuse(observing, "a load without --observations")
    contents = _contents(source, reading, bool(observing))
    if contents is None:
        with connect(where) as database:
            return _observe(database, scope, reading | observing, replace, append)
    check_distinct(contents.ids, "the input")
    incoming = _incoming(reading | observing, contents)
    with connect(where) as database, turn(database) as interrupted:
        if append and records.find_header(database, scope) is not None:
            loaded = database.atomically(
                lambda transaction: append_to(transaction, scope, contents, incoming), scope.lock
            )
            if loaded.contacts and reading.get("repeats") == "once":
                loaded = _with_notices(loaded, after=(_ONCE,))
        else:
            loaded = _store(database, scope, contents, incoming, replace, interrupted)
    return _with_notices(loaded, contents.notices + (incoming.seen.notices if incoming else ()))


_ONCE = (
    "--repeats once was applied within this file. To count once what the network held already, "
    "give it to the analysis too."
)


def _with_notices(
    loaded: Loaded, before: tuple[str, ...] = (), after: tuple[str, ...] = ()
) -> Loaded:
    return dataclasses.replace(loaded, notices=before + loaded.notices + after)


def _refuse(options: dict[str, Any], subject: str) -> None:
    for name, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"{flag(name)} does not apply to {subject}.")


def _contents(
    source: Network | str | PathLike[str] | None, reading: dict[str, Any], observing: bool
) -> Network | None:
    """None where there are only observations. Some options for reading serve those too."""
    shared = given(reading, ObservationFileOptions) if observing else {}
    rest = {name: value for name, value in reading.items() if name not in shared}
    if isinstance(source, Network):
        _refuse(rest, "a Network that is already read")
        return source
    if source is None and not reading.keys() & {"stays", "nodes"}:
        _refuse(rest, "observations")
        return None
    if source is None and "stays" not in reading and observing:
        # A table of nodes has no times.
        reading = {key: v for key, v in reading.items() if key not in ("date_format", "time_zone")}
    return Network.from_file(source, **reading)


def _incoming(options: dict[str, Any], network: Network) -> Incoming | None:
    if (sources := options.get("observations")) is None:
        stored = network.observations
        return None if stored is None else Incoming(stored)
    hints = {"network": network, "node_id_column": options.get("node_id_column")}
    seen = read_observations(sources, given(options, ObservationFileOptions) | hints)
    listed = sources if isinstance(sources, list | tuple) else [sources]
    files = [PurePath(each) for each in listed if isinstance(each, str | PathLike) and each != "-"]
    return Incoming.of(seen, files if len(files) == len(listed) else [])


def _observe(
    database: Database, scope: Scope, options: dict[str, Any], replace: bool, append: bool
) -> Loaded:
    records.require_header(database, scope)
    with database.transaction(read_only=True) as runner:
        # The network's ids help to find the column that holds ids.
        incoming = _incoming(options, dataclasses.replace(_NOBODY, ids=scope.scan(runner)[1]))
    assert incoming is not None
    merging: Merging = "replace" if replace else "append" if append else "first"
    database.prepare()
    loaded = database.atomically(
        lambda transaction: append_to(transaction, scope, _NOBODY, incoming, merging), scope.lock
    )
    return _with_notices(loaded, incoming.seen.notices)


def _store(
    database: Database,
    scope: Scope,
    network: Network,
    incoming: Incoming | None,
    replace: bool,
    interrupted: set[str],
) -> Loaded:
    fingerprint = sending.fingerprint(network)
    purpose = f"load {fingerprint} {len(network.stays or ())} {network.nodes} {scope.network}"
    exists = records.find_header(database, scope) is not None
    if exists and not replace and purpose not in interrupted:
        raise InputError(f"The {scope} already exists. Give --replace or --append.")
    if incoming is not None and (network.time is not None or network.stays):
        clocks = {
            "the network": network.clock,
            "the observations": observations.clock_of(incoming.seen),
        }
        require_one_calendar(clocks, f"Cannot store {scope}")
    task = Task.begin(database, purpose, scope, network.nodes)
    hidden = _build(task, network)
    header = sending.header_of(network) | {"loads": [fingerprint]}
    notices = records.stale_notices(scope, records.score_records(database, scope))
    if lost := database.value(cypher("count_observations"), network=scope.network):
        notices.append(f"Removed {count(lost, 'observation')} with the old {scope}.")

    def reveal(transaction: Transaction) -> tuple[int, list[str]]:
        with feedback.progress("Indexing nodes", sum(map(len, hidden.values()))) as advance:
            for label, handles in hidden.items():
                for part in batches(len(handles)):
                    nodes = handles[part]
                    revealed = transaction.value(cypher("reveal_nodes", label=label), nodes=nodes)
                    require(revealed == len(nodes))
                    advance(revealed)
        transaction.run(cypher("save_header"), network=scope.network, header=header)
        if incoming is None:
            return 0, []
        by_text = dict(zip(map(str, network.ids), hidden[NODE_LABEL], strict=True))
        changes = observations.observation_changes(transaction, scope, {}, incoming, True)
        observations.require_someone(changes, by_text, scope)
        changes.apply(transaction, scope)
        return changes.added, observations.attach(transaction, scope, by_text)

    observed, warnings = task.swap(reveal)
    parts = [count(network.nodes, "node")]
    if network.contacts or not network.stays:
        parts.append(sending.describe_contacts(network))
    if network.stays:
        parts.append(describe_stays(network.stays))
    if incoming is not None:
        parts.append(count(observed, "observation"))
    summary = f"Stored {sending.in_words(parts)} as {scope}{', in place of the old one' * exists}."
    return Loaded(
        scope.network,
        network.nodes,
        network.contacts,
        summary,
        (*notices, *warnings),
        stays=len(network.stays or ()),
        observations=observed,
    )


def _build(task: Task, network: Network) -> dict[str, list[str]]:
    """Store a network out of sight; gives its element ids by the label that they are to have."""
    everyone = range(network.nodes)
    nodes = sending.send_nodes(task.step, network, everyone, HIDDEN_LABEL, task.scope.network)
    sending.send_contacts(task.step, network, nodes)
    places: list[str] = []
    if network.stays is not None and (clock := stay_clock(network)) is not None:
        places = send_places(task.step, network.stays.places, HIDDEN_LABEL, task.scope)
        send_stays(task.step, network.stays, clock, nodes, places)
    return {NODE_LABEL: nodes, PLACE_LABEL: places}
