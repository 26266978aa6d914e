"""Adding to a stored network, in one transaction."""

from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.store.access import records
from sirneo.store.access.connection import Database, Runner
from sirneo.store.access.outcome import Loaded
from sirneo.store.access.properties import stored_layout
from sirneo.store.access.scope import NODE_LABEL, Scope, batches
from sirneo.store.access.statements import cypher
from sirneo.store.writing import sending
from sirneo.values.network import Network

_CLOCKS = {"number": "plain numbers", "date": "dates", "datetime": "date-times"}


def append_to(database: Database, scope: Scope, network: Network, once: bool) -> Loaded:
    fingerprint = sending.fingerprint(network)
    with database.transaction() as transaction:
        transaction.lock(scope.lock)
        header = records.require_header(transaction, scope)
        _check_fit(transaction, scope, header, network)
        loads = header.get("loads", [])
        known = fingerprint in loads
        notices = records.erase_all(transaction, scope)
        handles, added, updated = _merge_nodes(transaction, scope, network)
        if known and not added and not updated:
            summary = f"These contacts were loaded into {scope} before, so nothing was added."
            return Loaded(scope.network, 0, 0, summary)
        if not known:
            sending.send_contacts(transaction.value, network, handles)
        changes = {} if known else {"loads": [*loads, fingerprint]}
        transaction.run(cypher("save_header"), network=scope.network, header=changes)
        transaction.commit(scope.lock)
    if known:
        notices.append("These contacts were loaded before, so they were not added again.")
    if updated:
        notices.append(f"Updated the attributes of {count(updated, 'node')}.")
    if once:
        notices.append(
            "--repeats once was applied within this file. To count once what the network held "
            "already, give it to the analysis too."
        )
    contacts = "no contacts" if known else sending.describe_contacts(network)
    summary = f"Added {count(added, 'node')} and {contacts} to {scope}."
    return Loaded(scope.network, added, 0 if known else network.contacts, summary, tuple(notices))


def _check_fit(runner: Runner, scope: Scope, header: records.Properties, network: Network) -> None:
    layout = stored_layout(runner, scope, header)
    ours, theirs = list(layout.columns), sending.contact_properties(network)
    if layout.directed != network.directed:
        difference = (
            "it is directed, so give --directed"
            if layout.directed
            else "it is undirected, and these contacts are directed"
        )
    elif ours != theirs and (ours or not layout.empty):
        difference = (
            f"its contacts have {', '.join(ours) or 'no values'}, "
            f"and these have {', '.join(theirs) or 'none'}"
        )
    elif "time" in ours and layout.clock != network.clock:
        difference = f"its times are {_CLOCKS[layout.clock]}, and these {_CLOCKS[network.clock]}"
    else:
        return
    raise InputError(f"Cannot append to {scope}: {difference}.")


def _merge_nodes(runner: Runner, scope: Scope, network: Network) -> tuple[list[str], int, int]:
    """An element id for each node, and how many nodes were added and how many updated."""
    stored_handles, stored_ids = scope.scan(runner)
    by_text = dict(zip(map(str, stored_ids), stored_handles, strict=True))
    handles = [by_text.get(str(node), "") for node in network.ids]
    old = [node for node, handle in enumerate(handles) if handle]
    new = [node for node, handle in enumerate(handles) if not handle]
    updated = sum(
        runner.value(
            cypher("update_nodes"),
            nodes=[handles[node] for node in old[part]],
            rows=sending.attribute_rows(network, old[part]),
        )
        for part in batches(len(old) if network.attributes else 0)
    )
    created = sending.send_nodes(runner.value, network, new, NODE_LABEL, scope.network)
    for node, handle in zip(new, created, strict=True):
        handles[node] = handle
    return handles, len(new), updated
