"""Keeping the transmissions that sirneo wrote out of a user's query."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from neo4j import exceptions

from sirneo.errors import InputError
from sirneo.running import feedback
from sirneo.store.access.connection import Database, Runner
from sirneo.store.access.properties import TRANSMISSION_TYPE
from sirneo.store.access.statements import cypher

_NAME = r"(?:\w+|`[^`]*`)"
# A relationship that lists its types, as in -[c:MET|KNOWS]->.
_TYPED = re.compile(
    rf"-\s*\[\s*{_NAME}?\s*:\s*{_NAME}(?:\s*\|\s*:?\s*{_NAME})*\s*(?=[]*{{]|(?i:WHERE))"
)
# Any other relationship, even across a comment, and procedures and functions of plugins.
_OPEN = re.compile(r"-\s*[-[]|-\s*/[/*]|\\u|(?i:\bCALL\s+[\w`])|\w\.\w+\.\w+\s*\(")


def may_follow_transmissions(query: str) -> bool:
    """Judged by its text, which errs only towards yes."""
    return TRANSMISSION_TYPE in query or bool(_OPEN.search(_TYPED.sub("", query)))


@contextmanager
def without_transmissions(database: Database, query: str | None) -> Iterator[Runner]:
    """A transaction to read in, which is never committed."""
    hiding = (
        query is not None
        and may_follow_transmissions(query)
        and database.value(cypher("has_transmissions"))
    )
    with database.transaction(read_only=not hiding) as transaction:
        if hiding:
            try:
                transaction.run(cypher("hide_transmissions"))
            except exceptions.ClientError:
                raise InputError(
                    "--query might take the INFECTED relationships that sirneo wrote for contacts, "
                    "and they can be hidden from it only where this account may write. Name the "
                    "type of each relationship in it, as in -[:MET]-."
                ) from None
            feedback.say("The INFECTED relationships that sirneo wrote are hidden from --query.")
        yield transaction
