"""Running a user's Cypher script, in one transaction where Neo4j allows that."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from neo4j import exceptions

from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.running import feedback
from sirneo.store.access import records
from sirneo.store.access.connection import FORMAT_VERSION, Database, Runner, Transaction
from sirneo.store.access.outcome import Loaded
from sirneo.store.access.scope import Scope
from sirneo.store.access.statements import Statement, cypher, split_script
from sirneo.store.access.tasks import sweep

_LARGEST_BYTES = 1 << 30
_Summary = dict[str, Any]


class Script(NamedTuple):
    path: Path
    statements: list[Statement]


def read_script(path: Path) -> Script:
    try:
        if path.stat().st_size > _LARGEST_BYTES:
            raise InputError(f"{path} is over 1 GB, the limit for a script.")
        content = path.read_bytes()
        wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"Cannot read {path}: save it as UTF-8.") from None
    if not (statements := split_script(text, str(path))):
        raise InputError(f"{path} holds no Cypher statement.")
    return Script(path, statements)


def run_script(database: Database, script: Script, scope: Scope | None, replace: bool) -> Loaded:
    run = _Run(database, script, scope)
    kinds = {statement: run.kind_of(statement) for statement in script.statements}
    groups = [(kind, list(group)) for kind, group in groupby(script.statements, kinds.get)]
    changing = [kind for kind, _ in groups if kind != "schema"]
    if changing not in ([], ["data"]):
        if replace:
            raise InputError(f"--replace needs a script that fits one transaction. {_PIECEMEAL}")
        feedback.say(f"{script.path} is not all or nothing. {_PIECEMEAL}")
    for kind, statements in groups:
        if kind == "data":
            run.together(statements, replace)
        else:
            run.one_by_one(statements, watch=kind == "batched")
    sweep(database)
    if scope is not None and records.find_header(database, scope) is None:
        run.notices.append(f"The script did not create {scope}; it gets that name as $network.")
    nodes, contacts = run.created["nodes"], run.created["contacts"]
    summary = (
        f"Ran {count(len(script.statements), 'statement')}, which created "
        f"{count(nodes, 'node')} and {count(contacts, 'relationship')}."
    )
    return Loaded(run.name, nodes, contacts, summary, tuple(run.notices))


_PIECEMEAL = (
    "Neo4j commits in between at IN TRANSACTIONS, and wherever the schema changes amid the data."
)


class _Run:
    def __init__(self, database: Database, script: Script, scope: Scope | None) -> None:
        self.database, self.script, self.scope = database, script, scope
        self.name = None if scope is None else scope.network
        self.created: Counter[str] = Counter()
        self.notices: list[str] = []

    @contextmanager
    def _located(self, statement: Statement) -> Iterator[None]:
        try:
            yield
        except exceptions.ClientError as error:
            place = f"{self.script.path}, the statement at line {statement.line}"
            raise InputError(f"{place}: {error.message}") from None

    def kind_of(self, statement: Statement) -> str:
        """Planning every statement first also finds errors of syntax before any is run."""
        with self._located(statement):
            planned = self.database.run("EXPLAIN " + statement.text, network=self.name)
        if planned.query_type == "s":
            return "schema"
        return "batched" if _commits(planned.plan or {}) else "data"

    def _execute(self, runner: Runner, statements: list[Statement]) -> None:
        with feedback.progress("Running the script", len(statements)) as advance:
            for statement in statements:
                with self._located(statement):
                    counters = runner.run(statement.text, network=self.name).counters
                self.created["nodes"] += counters.nodes_created
                self.created["contacts"] += counters.relationships_created
                advance(1)

    def together(self, statements: list[Statement], replace: bool) -> None:
        with self.database.transaction() as transaction:
            before = _summarise(transaction)
            if replace and self.scope is not None:
                transaction.lock(self.scope.lock)
                old = records.score_records(transaction, self.scope)
                self.notices += records.stale_notices(self.scope, old)
                transaction.run(cypher("hide_network"), network=self.name)
            self._execute(transaction, statements)
            if replace and self.scope and records.find_header(transaction, self.scope) is None:
                raise InputError(f"The script does not create {self.scope}, so none of it was run.")
            self._settle(transaction, before)

    def one_by_one(self, statements: list[Statement], watch: bool) -> None:
        before = _summarise(self.database) if watch else None
        try:
            self._execute(self.database, statements)
        finally:
            if before is not None:
                with self.database.transaction() as transaction:
                    self._settle(transaction, before)

    def _settle(self, transaction: Transaction, before: _Summary) -> None:
        """Treat each stored network that the script changed as newly loaded, and commit."""
        after = _summarise(transaction)
        names = sorted(name for name in before | after if before.get(name) != after.get(name))
        scopes = [Scope.stored(name) for name in names]
        for scope in scopes:
            transaction.lock(scope.lock)
            self.notices += records.erase_all(transaction, scope)
            if scope.network in after:
                transaction.run(cypher("save_header"), network=scope.network, header={})
                self.notices.append(f"The script wrote the stored {scope}.")
        transaction.run(cypher("mark_format"), version=FORMAT_VERSION)
        transaction.commit(*(scope.lock for scope in scopes))


def _summarise(runner: Runner) -> _Summary:
    return dict(runner.rows(cypher("summarise_networks")))


def _commits(plan: Mapping[str, Any]) -> bool:
    operator = str(plan.get("operatorType"))
    return operator.startswith("Transaction") or any(map(_commits, plan.get("children", ())))
