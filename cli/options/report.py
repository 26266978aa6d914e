"""The options that write a report."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import sirneo
from sirneo.cli import terminal
from sirneo.errors import InputError
from sirneo.files.writing.atomic import check_writable
from sirneo.options.declaring import Option, group

if TYPE_CHECKING:
    from sirneo.values.network import Network
    from sirneo.values.result import Result

_ADDRESS_OPTIONS = ("--uri", "--cluster")
_CREDENTIALS = re.compile(r"^((?:--\w+=)?(?:[\w+]+://)?).*@", re.DOTALL)


@group("Output")
@dataclass(frozen=True)
class Reporting:
    report: Annotated[Path | None, Option("FILE.html", "file")]
    """Write a page to hand over."""
    group_by: Annotated[str | None, Option("ATTRIBUTE")]
    """The node attribute by which the report compares groups."""

    def __post_init__(self) -> None:
        if self.report is None:
            if self.group_by is not None:
                raise InputError("--group-by groups the nodes in a report; add --report FILE.html.")
            return
        # A slip such as `--report contacts.csv` must not replace the user's data.
        if self.report.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"--report is {self.report}; a report's name must end in .html.")
        check_writable(self.report)

    @property
    def attributes(self) -> list[str]:
        """The node properties to fetch from a database."""
        return [] if self.group_by is None else [self.group_by]

    def check(self, network: "Network") -> None:
        """Refuse an unknown --group-by before the analysis."""
        for name in self.attributes:
            network.attribute(name)

    def save(self, result: "Result") -> None:
        if self.report is not None:
            command = reproducing_command(terminal.arguments, result.rng_seed)
            sirneo.write_report(result, self.report, command=command, group_by=self.group_by)
            terminal.tell(f"Wrote the report to {self.report}.")


def reproducing_command(arguments: Sequence[str], rng_seed: int | None) -> str:
    """The command as a shell needs it, with its rng seed and without passwords."""
    words = [
        _CREDENTIALS.sub(r"\1", word)
        if previous in _ADDRESS_OPTIONS or word.partition("=")[0] in _ADDRESS_OPTIONS
        else word
        for previous, word in zip(["", *arguments], arguments, strict=False)
    ]
    if rng_seed is not None and all(word.partition("=")[0] != "--rng-seed" for word in words):
        end = words.index("--") if "--" in words else len(words)
        words[end:end] = ["--rng-seed", str(rng_seed)]
    return shlex.join(["sirneo", *words])
