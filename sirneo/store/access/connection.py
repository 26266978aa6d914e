"""Reaching a database, running statements in it, and putting its errors in plain words."""

import logging
import os
import re
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions

from sirneo.errors import DatabaseError, InputError, SirneoError
from sirneo.running import feedback
from sirneo.store.access.statements import cypher, shipped, split_script
from sirneo.store.server import local as server

FORMAT_VERSION = 1
_CONNECT_SECONDS = 15
_ATTEMPTS = 5

T = TypeVar("T")

# Without a handler, the driver's log of a lost connection is printed beside our own message.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Remote:
    """The user's own server."""

    uri: str
    username: str
    password: str | None = field(repr=False)
    database: str | None


Address = Remote | server.LocalServer


def address(options: Mapping[str, Any]) -> Address:
    """The server that the options name, else the environment, else the local one."""
    keywords = ("uri", "username", "password", "database")
    uri, username, password, database = (
        options.get(name) or os.environ.get(f"NEO4J_{name.upper()}") or None for name in keywords
    )
    if uri is None:
        if unused := [name for name in keywords if options.get(name) is not None]:
            raise InputError(f"{unused[0]} is given without the uri of a server of your own.")
        return server.LocalServer.at_home()
    if "@" in uri:
        raise InputError(
            "The server's address must hold no user or password: set NEO4J_USERNAME and "
            "NEO4J_PASSWORD."
        )
    return Remote(uri, username or server.USERNAME, password, database)


class Runner:
    """Runs statements, within a transaction or each in one of its own."""

    def __init__(self, runner: neo4j.Session | neo4j.Transaction) -> None:
        self._runner = runner

    def stream(self, text: str, /, **parameters: Any) -> neo4j.Result:
        return self._runner.run(text, parameters)

    def rows(self, text: str, /, **parameters: Any) -> list[list[Any]]:
        return self.stream(text, **parameters).values()

    def column(self, text: str, /, **parameters: Any) -> list[Any]:
        return self.stream(text, **parameters).value()

    def value(self, text: str, /, **parameters: Any) -> Any:
        """The first value of the first row, or None."""
        return next(iter(self.column(text, **parameters)), None)

    def run(self, text: str, /, **parameters: Any) -> neo4j.ResultSummary:
        return self.stream(text, **parameters).consume()


class Transaction(Runner):
    """Rolled back unless it is committed."""

    def __init__(self, transaction: neo4j.Transaction) -> None:
        super().__init__(transaction)
        self._transaction = transaction

    def lock(self, name: str) -> None:
        """Hold a name until this transaction ends, or its client or server dies."""
        with feedback.progress("Waiting for another command to finish"):
            self.run(cypher("lock"), name=name)

    def commit(self, *changed: str) -> None:
        """Commit, holding back `Database.read_consistently` readers of these scopes meanwhile."""
        for scope in changed:
            self.lock(f"commit {scope}")
        with feedback.progress("Committing") if changed else nullcontext():
            self._transaction.commit()


class Database(Runner):
    def __init__(self, driver: neo4j.Driver, name: str | None, where: Address) -> None:
        self._driver, self._where = driver, where
        self._settings: dict[str, Any] = {
            "database": name,
            "fetch_size": -1,
            "bookmark_manager": neo4j.GraphDatabase.bookmark_manager(),
        }
        self.session = driver.session(**self._settings)
        super().__init__(self.session)

    @contextmanager
    def transaction(self, *, read_only: bool = False) -> Iterator[Transaction]:
        mode = neo4j.READ_ACCESS if read_only else neo4j.WRITE_ACCESS
        with self._driver.session(default_access_mode=mode, **self._settings) as session:
            # A lock may be held for a whole load, whatever time limit the server has.
            yield Transaction(session.begin_transaction(timeout=None if read_only else 0))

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
        """Create the constraints and indexes, and mark the format."""
        schema = [each.text for each in split_script(shipped("schema"), "schema.cypher")]
        for text in (*schema, cypher("mark_format")):
            self.run_racing(text, version=FORMAT_VERSION)

    def require_memory(self, needed: int, work: str) -> None:
        """Refuse at once a transaction of so many bytes that it would fail in the end."""
        setting = None
        # Not every account may see the settings.
        with suppress(exceptions.ClientError):
            setting = self.value(cypher("transaction_memory"))
        limit = re.fullmatch(r"([\d.]+)([MG])iB", str(setting))
        if limit and needed > float(limit[1]) * (2**20 if limit[2] == "M" else 2**30):
            advice = _more_memory(self._where, f"at least {2 * needed // 2**30 + 1}g")
            raise DatabaseError(f"Neo4j has too little memory to {work}. {advice}")

    def run_racing(self, text: str, /, **parameters: Any) -> None:
        """Run an idempotent statement that another command may be running too."""
        for attempt in range(1, _ATTEMPTS):
            with suppress(exceptions.Neo4jError):
                self.run(text, **parameters)
                return
            time.sleep(0.1 * attempt)
        self.run(text, **parameters)

    def read_consistently(
        self, scope: str, stamp: Callable[[Runner], object], read: Callable[[], T]
    ) -> T:
        """Read again until no commit to a scope fell within the reading.

        Neo4j shows a commit to readers piece by piece. `stamp` gives something that every such
        commit changes, and is taken under a lock that the commit holds.
        """

        def between_commits() -> object:
            if self.check_format():
                # An account that may only read cannot take locks.
                with suppress(exceptions.ClientError), self.transaction() as transaction:
                    transaction.lock(f"commit {scope}")
                    return stamp(transaction)
            return stamp(self)

        for _ in range(_ATTEMPTS):
            before = between_commits()
            try:
                answer = read()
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
    if isinstance(where, Remote):
        remote = where
    else:
        remote = Remote(str(where.start().uri), server.USERNAME, where.password, server.DATABASE)
    with _driver(remote) as driver:
        reached = False
        try:
            database = Database(driver, remote.database, where)
            with database.session:
                database.check_format()
                reached = True
                yield database
        except (exceptions.Neo4jError, exceptions.DriverError, OSError) as error:
            raise DatabaseError(_explain(error, remote, where, reached)) from None
        except UnicodeEncodeError as error:
            raise InputError(f"Neo4j cannot take {error.object!r}: it is not Unicode.") from None
        except ValueError as error:
            # The driver's word for a host name that does not resolve.
            if reached or isinstance(error, SirneoError):
                raise
            raise DatabaseError(f"Cannot reach Neo4j at {remote.uri}: {error}.") from None


def _driver(remote: Remote) -> neo4j.Driver:
    try:
        return neo4j.GraphDatabase.driver(
            remote.uri,
            auth=None if remote.password is None else (remote.username, remote.password),
            connection_timeout=_CONNECT_SECONDS,
            connection_acquisition_timeout=_CONNECT_SECONDS,
            notifications_min_severity="OFF",
            telemetry_disabled=True,
        )
    except (exceptions.ConfigurationError, ValueError):
        raise InputError(
            f"{remote.uri!r} is not the address of a Neo4j server; write it like "
            "bolt://localhost:7687 or neo4j+s://host."
        ) from None


def _explain(error: Exception, remote: Remote, where: Address, reached: bool) -> str:
    if isinstance(error, exceptions.AuthError) or "AuthenticationRateLimit" in str(error):
        hint = (
            "Check NEO4J_USERNAME and NEO4J_PASSWORD."
            if isinstance(where, Remote)
            else f"Its password must be the one in {where.password_file}."
        )
        return f"Neo4j at {remote.uri} refused the user name or password. {hint}"
    if "Memory" in str(getattr(error, "code", "")) or (
        not isinstance(where, Remote) and where.ran_out_of_memory()
    ):
        return f"Neo4j has too little memory for this. {_more_memory(where)}"
    if isinstance(error, exceptions.Neo4jError):
        return f"Neo4j refused the work: {error.message}"
    if reached:
        return (
            f"Lost the connection to Neo4j at {remote.uri}. What is stored is whole, as it was "
            "before or after this command; run the command again."
        )
    reason = re.sub(r"^.*\(reason (.*)\)$", r"\1", str(error).strip().splitlines()[-1])
    return f"Cannot reach Neo4j at {remote.uri}: {reason}"


def _more_memory(where: Address, size: str = "a larger size, such as 16g") -> str:
    if isinstance(where, Remote):
        return f"Set the server's server.memory.heap.max_size to {size}."
    return f"Run `sirneo db stop`, set SIRNEO_NEO4J_HEAP to {size}, and try again."
