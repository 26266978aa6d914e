"""Storing a network under a name."""

import dataclasses
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.options.database import LoadOptions, Stored
from sirneo.options.declaring import flag, given
from sirneo.options.keywords import keywords
from sirneo.options.reading import ReadOptions
from sirneo.running import feedback
from sirneo.store.access import records
from sirneo.store.access.connection import Database, address, connect
from sirneo.store.access.outcome import Loaded
from sirneo.store.access.scope import Scope, batches, check_distinct
from sirneo.store.access.statements import cypher
from sirneo.store.access.tasks import HIDDEN_LABEL, Task, require, turn
from sirneo.store.writing import sending
from sirneo.store.writing.appending import append_to
from sirneo.store.writing.scripts import read_script, run_script
from sirneo.values.network import Network


@keywords(LoadOptions, Stored)
def load(
    source: Network | str | PathLike[str],
    network: str | None = None,
    **options: Unpack[LoadOptions],
) -> Loaded:
    """Store a Network or a contact file under the name `network`, or run a .cypher script.

    All of it is stored or none. `append` adds the same contacts only once, however often it is
    run. Scores that were written before a `replace` or an `append` are removed.

    >>> sirneo.load(sirneo.generate("grid", rows=2), "square").contacts
    4
    """
    replace, append = bool(options.get("replace")), bool(options.get("append"))
    if replace and append:
        raise InputError("Give --replace or --append, not both.")
    if not isinstance(source, Network | str | PathLike):
        raise InputError(f"load takes a Network or a path, not a {type(source).__name__}.")
    where = address(options)
    reading = given(options, ReadOptions)
    scope = None if network is None else Scope.stored(network)
    if not isinstance(source, Network) and Path(source).suffix.lower() == ".cypher":
        _refuse(reading | {"append": append}, "a Cypher script")
        script = read_script(Path(source))
        if replace and scope is None:
            raise InputError("--replace needs --network, to know what the script replaces.")
        with connect(where) as database, turn(database):
            return run_script(database, script, scope, replace)
    if scope is None:
        raise InputError("Name the network to store, with --network NAME.")
    if isinstance(source, Network):
        _refuse(reading, "a Network that is already read")
        contents = source
    else:
        contents = Network.from_file(source, **reading)
    check_distinct(contents.ids, "the input")
    with connect(where) as database, turn(database) as interrupted:
        if append and records.find_header(database, scope) is not None:
            loaded = append_to(database, scope, contents, reading.get("repeats") == "once")
        else:
            loaded = _store(database, scope, contents, replace, interrupted)
    return dataclasses.replace(loaded, notices=contents.notices + loaded.notices)


def _refuse(options: dict[str, Any], subject: str) -> None:
    for name, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"{flag(name)} does not apply to {subject}.")


def _store(
    database: Database, scope: Scope, network: Network, replace: bool, interrupted: set[str]
) -> Loaded:
    fingerprint = sending.fingerprint(network)
    purpose = f"load {fingerprint} {scope.network}"
    exists = records.find_header(database, scope) is not None
    if exists and not replace and purpose not in interrupted:
        raise InputError(f"The {scope} already exists. Give --replace or --append.")
    task = Task.begin(database, purpose, scope, network.nodes)
    everyone = range(network.nodes)
    handles = sending.send_nodes(task.step, network, everyone, HIDDEN_LABEL, scope.network)
    sending.send_contacts(task.step, network, handles)
    header = {
        "directed": bool(network.directed),
        "contact_properties": sending.contact_properties(network),
        "clock": network.clock,
        "loads": [fingerprint],
    }
    notices = records.stale_notices(scope, records.score_records(database, scope))
    with task.swapping() as transaction:
        with feedback.progress("Indexing nodes", network.nodes) as advance:
            for part in batches(network.nodes):
                nodes = handles[part]
                revealed = transaction.value(cypher("reveal_nodes"), nodes=nodes)
                require(revealed == len(nodes))
                advance(revealed)
        transaction.run(cypher("save_header"), network=scope.network, header=header)
    summary = (
        f"Stored {count(network.nodes, 'node')} and {sending.describe_contacts(network)} "
        f"as {scope}{', in place of the old one' if exists else ''}."
    )
    return Loaded(scope.network, network.nodes, network.contacts, summary, tuple(notices))
