"""Live messages and progress. The library is silent until a listener is set."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

Advance = Callable[[float], None]


class Listener:
    """Ignores everything; the command line overrides it."""

    def say(self, message: str) -> None:
        """Take a message about what is happening now."""

    def progress(self, label: str, total: float | None) -> AbstractContextManager[Advance]:
        return nullcontext(lambda amount: None)


_listeners = [Listener()]


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def say(message: str) -> None:
    _listeners[-1].say(message)


def progress(label: str, total: float | None = None) -> AbstractContextManager[Advance]:
    """Open a progress bar; the value of the `with` takes each amount of work done."""
    return _listeners[-1].progress(label, total)
