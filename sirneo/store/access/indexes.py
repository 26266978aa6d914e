"""The indexes of scores, and removing what is no longer needed of the schema."""

import re

from neo4j.exceptions import Forbidden, Neo4jError

from sirneo.running import feedback
from sirneo.store.access.connection import Database
from sirneo.store.access.statements import cypher, quoted, shipped

_SCORE = "sirneo_score_"


def create_score_index(database: Database, name: str) -> list[str]:
    """Built after the first write, which is faster than filling it along the way."""
    index = _SCORE + name
    try:
        with feedback.progress("Indexing scores"):
            statement = cypher("index_scores", index=quoted(index), score=quoted(name))
            database.create_index(index, statement)
            database.run(cypher("await_index"), index=index)
    except Neo4jError as error:
        return [f"The scores are stored, but could not be indexed: {error.message}"]
    return []


def drop_unused_score_indexes(database: Database) -> None:
    """Stored networks share the index of each name of scores."""
    try:
        present = database.column(cypher("index_names"))
        used = {_SCORE + name for name in database.column(cypher("score_names"))}
        for index in present:
            if index.startswith(_SCORE) and index not in used:
                database.run_racing(cypher("drop_index", index=quoted(index)))
    except Forbidden:
        feedback.say("This account may not change the schema, so any indexes of scores stay.")


def drop_schema(database: Database) -> bool:
    """Whether there was any to drop."""
    present = database.column(cypher("index_names"))
    declared = re.findall(r"^CREATE (CONSTRAINT|INDEX) (\w+)", shipped("schema"), flags=re.M)
    found = [(kind, name) for kind, name in declared if name in present]
    for kind, name in found:
        database.run_racing(cypher(f"drop_{kind.lower()}", index=name))
    return bool(found)
