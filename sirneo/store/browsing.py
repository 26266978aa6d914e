"""Turning Neo4j Browser on and off for the local server."""

import json
from dataclasses import dataclass
from operator import methodcaller

from sirneo.errors import DatabaseError
from sirneo.store.access.connection import Runner, connect
from sirneo.store.access.scope import Scope
from sirneo.store.access.statements import cypher
from sirneo.store.server import style
from sirneo.store.server.local import LocalServer


@dataclass(frozen=True)
class FirstLook:
    """A query that draws the network that was scored last, and the scores that colour it."""

    network: str
    scores: str | None
    shows: str
    query: str


def turn_on(server: LocalServer) -> FirstLook | None:
    """None if no network is stored."""
    server.set_browser(True)
    try:
        server.start()
    except DatabaseError:
        # Other commands must not fail for its sake.
        server.set_browser(False)
        raise
    with connect(server) as database:
        for scope in map(Scope.stored, database.column(cypher("network_names"))):
            # With Browser on, every commit to a network colours it.
            database.atomically(methodcaller("lock", scope.lock), scope.lock)
        return _first_look(database)


def turn_off(server: LocalServer) -> bool:
    """False if it was not on."""
    if not server.has_browser:
        return False
    server.set_browser(False)
    with connect(server) as database:
        database.run(cypher("uncolour_nodes"), labels=style.LABELS)
    return True


def _first_look(runner: Runner) -> FirstLook | None:
    if not (rows := runner.rows(cypher("network_to_show"))):
        return None
    [(network, scores, has_transmissions)] = rows
    # JSON's strings are also Cypher's.
    named, scored = (json.dumps(text, ensure_ascii=False) for text in (network, scores))
    if has_transmissions:
        shows = "the likeliest transmissions"
        query = cypher("show_transmissions", network=named, scores=scored)
    elif scores is not None:
        shows, score = "the nodes most at risk", f"n[{scored}]"
        query = cypher("show_nodes", network=named, condition=f" WHERE {score} > 0", order=score)
    else:
        shows = "the nodes with most contacts"
        query = cypher("show_nodes", network=named, condition="", order="COUNT { (n)--() }")
    return FirstLook(network, scores, shows, query)
