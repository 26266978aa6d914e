"""Reaching a database, and running statements in it."""

import logging
import random
import re
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import replace
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions

import sirneo
from sirneo.errors import DatabaseError, InputError, SirneoError
from sirneo.running import feedback
from sirneo.store.access import failures, memory
from sirneo.store.access.addresses import Address, Borrowed, Remote, address
from sirneo.store.access.statements import cypher, shipped, split_script
from sirneo.store.server import local as server
from sirneo.store.server import style

__all__ = ["FORMAT_VERSION", "Address", "Database", "Runner", "Transaction", "address", "connect"]

FORMAT_VERSION = 2
# Shown by SHOW TRANSACTIONS and in the query log.
METADATA = {"app": "sirneo", "version": sirneo.__version__}
# Seconds between attempts: about half a minute in all, which outlasts a cluster's election.
PAUSES = (0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4, 8.0, 8.0)
_CONNECT_SECONDS = 15
_READINGS = 5

T = TypeVar("T")

# Without a handler, the driver's log of a lost connection is printed beside our own message.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


class Runner:
    """Runs statements, within a transaction or each in one of its own."""

    def stream(self, text: str, /, **parameters: Any) -> neo4j.Result:
        raise NotImplementedError

    def _finished(self, statement: Callable[[], T]) -> T:
        return statement()

    def rows(self, text: str, /, **parameters: Any) -> list[list[Any]]:
        return self._finished(lambda: self.stream(text, **parameters).values())

    def column(self, text: str, /, **parameters: Any) -> list[Any]:
        return self._finished(lambda: self.stream(text, **parameters).value())

    def value(self, text: str, /, **parameters: Any) -> Any:
        """The first value of the first row, or None."""
        return next(iter(self.column(text, **parameters)), None)

    def run(self, text: str, /, **parameters: Any) -> neo4j.ResultSummary:
        return self._finished(lambda: self.stream(text, **parameters).consume())


class Transaction(Runner):
    """Rolled back unless it is committed."""

    def __init__(self, transaction: neo4j.Transaction, where: Address) -> None:
        self._transaction, self._where = transaction, where

    def stream(self, text: str, /, **parameters: Any) -> neo4j.Result:
        return self._transaction.run(text, parameters)

    def lock(self, name: str) -> None:
        """Hold a name until this transaction ends, or its client or server dies."""
        with feedback.progress("Waiting for another command to finish"):
            self.run(cypher("lock"), name=name)

    def commit(self, *changed: str) -> None:
        """Commit, holding back `Database.read_consistently` readers of these scopes meanwhile."""
        if changed and isinstance(self._where, server.LocalServer) and self._where.has_browser:
            self._colour(changed)
        for scope in changed:
            self.lock(f"commit {scope}")
        with feedback.progress("Committing") if changed else nullcontext():
            self._transaction.commit()

    def _colour(self, changed: tuple[str, ...]) -> None:
        """Browser's colours change in the same commit as the scores, so they are never stale."""
        bands = {"labels": style.LABELS, "thresholds": style.THRESHOLDS}
        for kind, _, name in (scope.partition(" ") for scope in changed):
            if kind == "network":
                self.run(cypher("colour_nodes"), network=name, **bands)


class Database(Runner):
    """A statement that Neo4j put off is run again, unless it is run by `stream`."""

    def __init__(self, driver: neo4j.Driver, name: str | None, where: Address) -> None:
        self._driver = driver
        self._settings: dict[str, Any] = {
            "database": name,
            "fetch_size": -1,
            "bookmark_manager": neo4j.GraphDatabase.bookmark_manager(),
            "notifications_min_severity": "OFF",
        }
        self._given_up: Exception | None = None
        with driver.session(**self._settings) as self.session:
            greeting = self.run(cypher("greet"))
        self._on_aura = "aura" in str(greeting.server.agent).lower()
        # An account's home database can change, so from here on it is called by its name.
        self._settings["database"] = self.name = name = name or str(greeting.database)
        self.session = driver.session(**self._settings)
        self.address = (
            where if isinstance(where, server.LocalServer) else replace(where, database=name)
        )

    def stream(self, text: str, /, **parameters: Any) -> neo4j.Result:
        return self.session.run(neo4j.Query(text, metadata=METADATA), parameters)

    def _finished(self, statement: Callable[[], T]) -> T:
        # Such a statement commits by itself, so a lost connection leaves its fate unknown.
        return self._repeating(statement, failures.was_put_off)

    @contextmanager
    def transaction(self, *, read_only: bool = False) -> Iterator[Transaction]:
        mode = neo4j.READ_ACCESS if read_only else neo4j.WRITE_ACCESS
        with self._driver.session(default_access_mode=mode, **self._settings) as session:
            # A lock may be held for a whole load, whatever time limit the server has.
            begun = session.begin_transaction(METADATA, None if read_only else 0)
            yield Transaction(begun, self.address)

    def atomically(self, work: Callable[[Transaction], T], *changed: str) -> T:
        """Do some work in a transaction and commit it, starting afresh as `retrying` does."""

        def attempt() -> T:
            with self.transaction() as transaction:
                answer = work(transaction)
                transaction.commit(*changed)
            return answer

        return self.retrying(attempt)

    def retrying(self, work: Callable[[], T]) -> T:
        """Repeat work that is safe to repeat, while it fails for a reason that may pass."""
        # Nothing restarts the local server meanwhile.
        comes_back = not isinstance(self.address, server.LocalServer)
        return self._repeating(
            work,
            lambda error: (
                failures.was_put_off(error) or (comes_back and failures.was_cut_off(error))
            ),
        )

    def _repeating(self, work: Callable[[], T], may_pass: Callable[[Exception], bool]) -> T:
        pauses = iter(PAUSES)
        while True:
            try:
                return work()
            except (exceptions.Neo4jError, exceptions.DriverError) as error:
                if error is self._given_up or not may_pass(error):
                    raise
                if (pause := next(pauses, None)) is None:
                    # Work that holds this work must not start the attempts anew.
                    self._given_up = error
                    raise
            with feedback.progress("Waiting to try again"):
                # Two clients that have collided must not come back together.
                time.sleep(pause * random.SystemRandom().uniform(0.75, 1.25))

    def check_format(self) -> bool:
        """Refuse a store that a later version wrote; False if there is no store yet."""
        found = self.value(cypher("format_version"))
        if found is not None and not (isinstance(found, int) and found <= FORMAT_VERSION):
            raise DatabaseError(
                f"This database holds a store of format version {found}, which is newer than "
                f"this sirneo's ({FORMAT_VERSION}). Upgrade sirneo. Nothing was changed."
            )
        return found is not None

    def prepare(self) -> None:
        """Create the constraints and indexes that are missing, and mark the format."""
        found, present = self.value(cypher("format_version")), self._index_names()
        missing = [
            text
            for text, _ in split_script(shipped("schema"), "schema.cypher")
            if re.findall(r"(?:CONSTRAINT|INDEX) (\w+)", text)[0] not in (present or ())
        ]
        try:
            for text in missing:
                self.run_racing(text)
        except exceptions.Forbidden as error:
            # To an account that may not list the schema, the mark shows that it was made.
            if present is not None or found != FORMAT_VERSION:
                raise DatabaseError(
                    "This database lacks sirneo's constraints and indexes, and this account may "
                    "not create them. Have an administrator run this command once. Neo4j said: "
                    f"{error.message}"
                ) from None
        if found != FORMAT_VERSION:
            self.run_racing(cypher("mark_format"), version=FORMAT_VERSION)
            if found is not None:
                feedback.say(
                    f"Upgraded the store from format {found} to {FORMAT_VERSION}, which earlier "
                    "releases of sirneo do not open."
                )

    def create_index(self, name: str, text: str) -> None:
        """An account that may not change the schema is refused even IF NOT EXISTS."""
        if name not in (self._index_names() or ()):
            self.run_racing(text)

    def _index_names(self) -> list[str] | None:
        with suppress(exceptions.Forbidden):
            return self.column(cypher("index_names"))
        return None

    def run_racing(self, text: str, /, **parameters: Any) -> None:
        """Run an idempotent statement that another command may be running too."""
        self._repeating(
            lambda: self.stream(text, **parameters).consume(),
            lambda error: failures.was_put_off(error) or failures.lost_a_race(error),
        )

    def require_memory(self, needed: int, work: str) -> None:
        """Refuse at once a transaction of so many bytes that it would fail in the end."""
        if exceeded := [limit for limit in self._memory_limits() if needed > limit.size]:
            advice = memory.advice(self.address, self._on_aura, exceeded, needed)
            raise DatabaseError(f"Neo4j has too little memory to {work}. {advice}")

    def explain_memory(self, error: Exception) -> str:
        reached = memory.named_in(str(error), self._memory_limits())
        advice = memory.advice(self.address, self._on_aura, reached, None)
        return f"Neo4j has too little memory for this. {advice}"

    def _memory_limits(self) -> list[memory.Limit]:
        # Not every account may see the settings, and a server that ran out may have ended.
        with suppress(exceptions.Neo4jError, exceptions.DriverError):
            return memory.limits(self.rows(cypher("memory_limits"), names=memory.SETTINGS))
        return []

    def read_consistently(
        self, scope: str, stamp: Callable[[Runner], object], read: Callable[[], T]
    ) -> T:
        """Read again until no commit to a scope fell within the reading.

        Neo4j shows a commit to readers piece by piece. `stamp` gives something that every such
        commit changes, and is taken under a lock that the commit holds.
        """

        def locked_stamp(transaction: Transaction) -> object:
            transaction.lock(f"commit {scope}")
            return stamp(transaction)

        def between_commits() -> object:
            if self.check_format():
                # An account that may only read cannot take locks.
                with suppress(exceptions.ClientError):
                    # Only a commit yields the bookmark that makes a follower catch up.
                    return self.atomically(locked_stamp)
            return stamp(self)

        for _ in range(_READINGS):
            before = between_commits()
            try:
                answer = self.retrying(read)
            except (SirneoError, exceptions.Neo4jError):
                if between_commits() == before:
                    raise
            else:
                if between_commits() == before:
                    return answer
        raise DatabaseError("The network keeps changing while it is read. Try again later.")


@contextmanager
def connect(where: Address) -> Iterator[Database]:
    """Open a database, starting the local server if that is the one."""
    opening, uri, name = _open(where)
    database = None
    with opening as driver:
        try:
            database = Database(driver, name, where)
            with database.session:
                try:
                    database.check_format()
                    yield database
                except (exceptions.Neo4jError, exceptions.DriverError, OSError) as error:
                    ended = isinstance(where, server.LocalServer) and where.ran_out_of_memory()
                    if ended or failures.is_out_of_memory(error):
                        raise DatabaseError(database.explain_memory(error)) from None
                    raise
        except (exceptions.Neo4jError, exceptions.DriverError, OSError) as error:
            raise DatabaseError(failures.explain(error, where, uri, bool(database))) from None
        except UnicodeEncodeError as error:
            raise InputError(f"Neo4j cannot take {error.object!r}: it is not Unicode.") from None
        except ValueError as error:
            # The driver's word for a host name that does not resolve.
            if database or isinstance(error, SirneoError):
                raise
            raise DatabaseError(failures.explain(error, where, uri, False)) from None


def _open(where: Address) -> tuple[AbstractContextManager[neo4j.Driver], str | None, str | None]:
    """A driver, its address if that is known, and the database's name."""
    if isinstance(where, Borrowed):
        return nullcontext(where.driver), None, where.database
    if isinstance(where, server.LocalServer):
        where = Remote(str(where.start().uri), server.USERNAME, where.password, server.DATABASE)
    try:
        driver = neo4j.GraphDatabase.driver(
            where.uri,
            auth=None if where.password is None else (where.username, where.password),
            connection_timeout=_CONNECT_SECONDS,
            connection_acquisition_timeout=_CONNECT_SECONDS,
            telemetry_disabled=True,
            user_agent=f"sirneo/{sirneo.__version__}",
        )
    except (exceptions.ConfigurationError, ValueError):
        raise InputError(
            f"{where.uri!r} is not the address of a Neo4j server; write it like "
            "bolt://localhost:7687 or neo4j+s://host."
        ) from None
    return driver, where.uri, where.database
