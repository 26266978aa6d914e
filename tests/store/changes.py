"""Changes to the store, and a listener that acts at a chosen point in one.

As a program, `changes.py CHANGE POINT` makes a change and kills itself at that point.
"""

import sys
from contextlib import contextmanager

import psutil

import sirneo
from sirneo.running import feedback
from tests.references.store import inferred, network_of, scored

OLD = network_of(["ab", "bc"], p=[0.5, 0.5])
NEW = network_of(["cd", "de", "ea"], p=[0.1, 0.2, 0.3])


def write(value):
    network = sirneo.Network.from_neo4j("n")
    columns = {"": lambda node: value, "_low": lambda node: value}
    sirneo.write_back(scored(network, columns, parameters={"value": value}))


def observe(*rows, name="n"):
    seen = sirneo.Observations(*zip(*rows, strict=True))
    sirneo.load(network=name, observations=seen, append=True)


def infer(source, chance, name="n"):
    links = [(source, "b", chance, 1), ("b", "c", chance, 2)]
    posterior = dict.fromkeys("abc", chance)
    sirneo.write_back(inferred(sirneo.Network.from_neo4j(name), posterior, links, p=chance))


CHANGES = {
    "observe": lambda: observe(("a", "negative", 1), ("b", "positive", 2)),
    "infer": lambda name="n": infer("c", 0.5, name),
    "load": lambda: sirneo.load(NEW, "fresh"),
    "replace": lambda: sirneo.load(NEW, "n", replace=True),
    "append": lambda: sirneo.load(NEW, "n", append=True),
    "drop": lambda: sirneo.drop("n"),
    "write": lambda: write(0.75),
}


class At(feedback.Listener):
    """Acts once: after a step of the work that has this label, or when all of it is done."""

    def __init__(self, point, action):
        self.point, self.action, self.reached = point, action, False

    @contextmanager
    def progress(self, label, total):
        def act(amount=None):
            if label == self.point and not self.reached:
                self.reached = True
                self.action()

        yield act
        act()


def kill_amid(server, *works):
    """Take each (change, point) that far, one within the other, and then kill the server."""
    (change, point), *inner = works
    errors = []

    def go_on():
        if inner:
            errors.extend(kill_amid(server, *inner))
        else:
            psutil.Process(server.status().pid).kill()

    try:
        with feedback.listening(At(point, go_on)):
            change()
    except sirneo.DatabaseError as error:
        errors.append(str(error))
    assert ["Lost the connection" in error for error in errors] == [True] * len(works), errors
    return errors


if __name__ == "__main__":
    with feedback.listening(At(sys.argv[2], psutil.Process().kill)):
        CHANGES[sys.argv[1]]()
