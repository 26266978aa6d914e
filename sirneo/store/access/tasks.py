"""Loads and drops that survive being killed.

A network is built, and later deleted, in many transactions under a label that no reader looks at.
One transaction swaps the labels. Tasks take turns, so whatever is hidden when one gets its turn
is a leftover.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar
from uuid import uuid4

from sirneo.basics.wording import count
from sirneo.errors import DatabaseError
from sirneo.running import feedback
from sirneo.store.access.connection import Database, Transaction
from sirneo.store.access.scope import BATCH, Scope
from sirneo.store.access.statements import cypher

HIDDEN_LABEL = "SirneoHidden"
_NODES_AT_ONCE = 2_000
# What Neo4j 5.26 holds for each node whose label changes, mostly for its index entries.
_LEAST_BYTES_PER_SWAP = 1_600

T = TypeVar("T")


@contextmanager
def turn(database: Database) -> Iterator[set[str]]:
    """Wait for other tasks, and clear up after dead ones.

    Gives the purposes of those that had committed, but died before they could say so.
    """
    database.prepare()
    with ExitStack() as held:

        def wait() -> None:
            with ExitStack() as attempt:
                attempt.enter_context(database.transaction()).lock("tasks")
                held.push(attempt.pop_all())

        database.retrying(wait)
        dead = database.rows(cypher("abandon_tasks"))
        sweep(database)
        yield {purpose for purpose, committed in dead if committed}


@dataclass(frozen=True)
class Task:
    database: Database
    scope: Scope
    key: str

    @classmethod
    def begin(cls, database: Database, purpose: str, scope: Scope, new_nodes: int = 0) -> "Task":
        swapped = new_nodes + database.value(cypher("count_nodes"), network=scope.network)
        work = f"change {count(swapped, 'node')} in one transaction"
        database.require_memory(swapped * _LEAST_BYTES_PER_SWAP, work)
        task = cls(database, scope, str(uuid4()))
        database.run(cypher("begin_task"), key=task.key, purpose=purpose)
        return task

    def step(self, text: str, /, **parameters: Any) -> Any:
        """Run a statement in a transaction of its own, if the task still has its turn.

        Only a later task deletes hidden nodes, so their element ids hold from step to step.
        """

        def attempt(transaction: Transaction) -> Any:
            require(transaction.value(cypher("continue_task"), key=self.key, last=False))
            return transaction.value(text, **parameters)

        return self.database.atomically(attempt)

    def swap(self, work: Callable[[Transaction], T]) -> T:
        """Hide a network in one transaction, in which `work` may put another in its place."""

        def attempt(transaction: Transaction) -> T:
            transaction.lock(self.scope.lock)
            require(transaction.value(cypher("continue_task"), key=self.key, last=True))
            with feedback.progress("Setting the old network aside"):
                transaction.run(cypher("hide_network"), network=self.scope.network)
            return work(transaction)

        answer = self.database.atomically(attempt, self.scope.lock)
        sweep(self.database)
        return answer


def require(undisturbed: object) -> None:
    if not undisturbed:
        raise DatabaseError(
            "Something else changed this command's unfinished work, so it has stopped and "
            "stored nothing. Run it again."
        )


def sweep(database: Database) -> None:
    if hidden := database.value(cypher("count_hidden")):
        sizes = {"nodes": _NODES_AT_ONCE, "contacts": BATCH}
        with feedback.progress("Deleting old nodes", hidden) as advance:
            while True:
                while database.value(cypher("delete_hidden_contacts"), **sizes) == BATCH:
                    pass
                if not (deleted := database.value(cypher("delete_hidden_nodes"), **sizes)):
                    break
                advance(deleted)
    database.run(cypher("delete_tasks"))
