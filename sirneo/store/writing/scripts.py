"""Running a user's Cypher script, in one transaction where Neo4j allows that."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import groupby
from operator import itemgetter
from typing import Any

from neo4j import exceptions

from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.running import feedback
from sirneo.store.access import records
from sirneo.store.access.connection import FORMAT_VERSION, Database, Runner, Transaction
from sirneo.store.access.failures import is_out_of_memory
from sirneo.store.access.outcome import Loaded
from sirneo.store.access.scope import Scope
from sirneo.store.access.statements import cypher
from sirneo.store.access.tasks import sweep
from sirneo.store.writing.shell import Script, Step

_Summary = dict[str, Any]


def run_script(database: Database, script: Script, scope: Scope | None, replace: bool) -> Loaded:
    run = _Run(database, scope)
    kinds = [run.kind_of(step) for step in script.steps]
    # A command goes with the statement after it.
    kind = next(filter(None, reversed(kinds)))
    for at in reversed(range(len(kinds))):
        kind = kinds[at] = kinds[at] or kind
    runs = groupby(zip(kinds, script.steps, strict=True), itemgetter(0))
    groups = [(each, [step for _, step in group]) for each, group in runs]
    changing = [kind for kind, _ in groups if kind != "schema"]
    if changing not in ([], ["data"]):
        if replace:
            raise InputError(f"--replace needs a script that fits one transaction. {_PIECEMEAL}")
        feedback.say(f"{script.path} is not all or nothing. {_PIECEMEAL}")
    for each, steps in groups:
        if each == "data":
            run.together(steps, replace)
        else:
            run.one_by_one(steps, watch=each == "batched")
    sweep(database)
    if scope is not None and records.find_header(database, scope) is None:
        run.notices.append(f"The script did not create {scope}; it gets that name as $network.")
    nodes, contacts = run.created["nodes"], run.created["contacts"]
    summary = (
        f"Ran {count(script.statements, 'statement')}, which created "
        f"{count(nodes, 'node')} and {count(contacts, 'relationship')}."
    )
    return Loaded(run.name, nodes, contacts, summary, tuple(run.notices))


_PIECEMEAL = (
    "Neo4j commits in between at IN TRANSACTIONS, and wherever the schema changes amid the data."
)


class _Run:
    def __init__(self, database: Database, scope: Scope | None) -> None:
        self.database, self.scope = database, scope
        self.name = None if scope is None else scope.network
        self.created: Counter[str] = Counter()
        self.notices: list[str] = []
        self.parameters: dict[str, Any] = {}
        self.is_repeatable = True

    @contextmanager
    def _located(self, step: Step) -> Iterator[None]:
        try:
            yield
        except exceptions.ClientError as error:
            if error.is_retryable() or is_out_of_memory(error):
                raise
            place = f"{step.path}, the statement at line {step.line}"
            raise InputError(f"{place}: {error.message}") from None

    def kind_of(self, step: Step) -> str | None:
        """Planning every statement first also finds errors of syntax before any is run."""
        if step.action == "use" and step.text.lower() != self.database.name.lower():
            raise InputError(
                f"{step.path}, line {step.line}: the script is for the database {step.text!r}, "
                f"but this is {self.database.name!r}. Remove the line, or on a server of your own "
                f"give --database {step.text!r}."
            )
        if step.action in ("use", "clear"):
            return None
        text = step.text if step.action == "run" else f"RETURN {step.text}"
        with self._located(step):
            planned = self.database.run("EXPLAIN " + text, network=self.name)
        if step.action == "set":
            return None
        if planned.query_type == "s":
            return "schema"
        operators = list(_operators(planned.plan or {}))
        # A plugin's procedure may commit, or act outside the database.
        self.is_repeatable &= not any(
            name.startswith("ProcedureCall") and not details.startswith("db.")
            for name, details in operators
        )
        return "batched" if any(name.startswith("Transaction") for name, _ in operators) else "data"

    def _execute(self, runner: Runner, steps: list[Step]) -> None:
        with feedback.progress("Running the script", len(steps)) as advance:
            for step in steps:
                with self._located(step):
                    self._take(runner, step)
                advance(1)

    def _take(self, runner: Runner, step: Step) -> None:
        parameters = {"network": self.name} | self.parameters
        if step.action == "clear":
            self.parameters = {}
        elif step.action == "set":
            values = runner.value(f"RETURN {step.text}", **parameters)
            if self.name is not None and values.pop("network", self.name) != self.name:
                self.notices.append(f"--network overrode the $network set at line {step.line}.")
            self.parameters = self.parameters | values
        elif step.action == "run":
            # Not `run`, which would repeat a statement that has committed some of its batches.
            counters = runner.stream(step.text, **parameters).consume().counters
            self.created["nodes"] += counters.nodes_created
            self.created["contacts"] += counters.relationships_created

    def together(self, steps: list[Step], replace: bool) -> None:
        created, notices, parameters = self.created, self.notices, self.parameters

        def attempt() -> None:
            self.created, self.notices, self.parameters = created.copy(), [*notices], parameters
            with self.database.transaction() as transaction:
                self._all_or_nothing(transaction, steps, replace)

        if self.is_repeatable:
            self.database.retrying(attempt)
        else:
            attempt()

    def _all_or_nothing(self, transaction: Transaction, steps: list[Step], replace: bool) -> None:
        before = _summarise(transaction)
        if replace and self.scope is not None:
            transaction.lock(self.scope.lock)
            old = records.score_records(transaction, self.scope)
            self.notices += records.stale_notices(self.scope, old)
            transaction.run(cypher("hide_network"), network=self.name)
        self._execute(transaction, steps)
        if replace and self.scope and records.find_header(transaction, self.scope) is None:
            raise InputError(f"The script does not create {self.scope}, so none of it was run.")
        self.notices += self._settle(transaction, before)

    def one_by_one(self, steps: list[Step], watch: bool) -> None:
        before = _summarise(self.database) if watch else {}

        def settle() -> list[str]:
            with self.database.transaction() as transaction:
                return self._settle(transaction, before)

        try:
            self._execute(self.database, steps)
        finally:
            if watch:
                self.notices += self.database.retrying(settle)

    def _settle(self, transaction: Transaction, before: _Summary) -> list[str]:
        """Treat each stored network that the script changed as newly loaded, and commit."""
        after = _summarise(transaction)
        names = sorted(name for name in before | after if before.get(name) != after.get(name))
        scopes = [Scope.stored(name) for name in names]
        notices = []
        for scope in scopes:
            transaction.lock(scope.lock)
            notices += records.erase_all(transaction, scope)
            if scope.network in after:
                transaction.run(cypher("save_header"), network=scope.network, header={})
                notices.append(f"The script wrote the stored {scope}.")
        transaction.run(cypher("mark_format"), version=FORMAT_VERSION)
        transaction.commit(*(scope.lock for scope in scopes))
        return notices


def _summarise(runner: Runner) -> _Summary:
    return dict(runner.rows(cypher("summarise_networks")))


def _operators(plan: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    yield str(plan.get("operatorType")), str(plan.get("args", {}).get("Details"))
    for child in plan.get("children", ()):
        yield from _operators(child)
