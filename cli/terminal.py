"""Text on the terminal. Users' text is shown as it is, never as markup or escape codes."""

import os
import re
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from sirneo.basics.wording import count
from sirneo.running import feedback

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_QUIET_SECONDS = 0.5
_LOG_SECONDS = 10.0

# The running command's arguments, for the report to quote.
arguments: list[str] = []
_warnings: list[str] = []


def plain(text: str) -> str:
    """Spell out control characters."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def tell(*messages: str) -> None:
    """Print notices on standard error. On a terminal, warnings stand out."""
    for message in messages:
        text = "\n".join(map(plain, message.split("\n")))
        if message.startswith("Warning:") and sys.stderr.isatty():
            _warnings.append(message)
            text = text if os.environ.get("NO_COLOR") else f"\x1b[1;33m{text}\x1b[0m"
        print(text, file=sys.stderr)


def recall_warnings() -> None:
    """After a table, which may have pushed them off the screen."""
    if _warnings:
        print(f"\nMind the {count(len(_warnings), 'warning')} above.", file=sys.stderr)
        _warnings.clear()


def table_text(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """Aligned columns: the first to the left, the rest to the right. Nothing is cut short."""
    from rich.cells import cell_len

    lines = [[plain(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])

    def pad(position: int, cell: str) -> str:
        gap = " " * (widths[position] - cell_len(cell))
        return gap + cell if position else cell + gap

    return "".join("  ".join(map(pad, range(len(row)), row)).rstrip() + "\n" for row in lines)


class Terminal(feedback.Listener):
    """Shows a bar for work that lasts, or a line now and then where there is no terminal."""

    def __init__(self) -> None:
        self._showing = threading.Lock()

    def say(self, message: str) -> None:
        tell(message)

    @contextmanager
    def progress(self, label: str, total: float | None) -> Iterator[feedback.Advance]:
        done, finished = [0.0], threading.Event()

        def advance(amount: float) -> None:
            done[0] += amount

        # Only the outermost piece of work is shown.
        if not self._showing.acquire(blocking=False):
            yield advance
            return
        show = _show_bar if sys.stderr.isatty() else _show_lines
        watcher = threading.Thread(target=show, args=(plain(label), total, done, finished))
        watcher.start()
        try:
            yield advance
        finally:
            finished.set()
            watcher.join()
            self._showing.release()


def _show_lines(label: str, total: float | None, done: list[float], finished: Any) -> None:
    while not finished.wait(_LOG_SECONDS):
        tell(f"{label}: {done[0] / total:.0%}" if total else f"{label}…")


def _show_bar(label: str, total: float | None, done: list[float], finished: Any) -> None:
    if finished.wait(_QUIET_SECONDS):
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(label), total=total, completed=int(done[0]))
        while not finished.wait(0.1):
            bar.update(task, completed=done[0])
