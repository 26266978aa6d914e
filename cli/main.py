"""The `sirneo` command."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

import sirneo
from sirneo.cli import terminal
from sirneo.cli.commands import actions, db, store
from sirneo.cli.commands.demo import demo
from sirneo.cli.commands.expand import expand
from sirneo.cli.commands.generate import generate
from sirneo.cli.commands.prevalence import prevalence
from sirneo.cli.commands.reliability import reliability
from sirneo.cli.commands.risk import risk
from sirneo.cli.options.groups import with_groups
from sirneo.cli.terminal import Terminal, tell
from sirneo.running import feedback

app = typer.Typer(
    help="Outbreak risk on contact networks kept in Neo4j.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

for _command in (
    demo,
    store.load,
    store.networks,
    store.drop,
    risk,
    store.top,
    reliability,
    prevalence,
    actions.protect,
    actions.watch,
    actions.origin,
    expand,
    generate,
):
    app.command()(with_groups(_command))
app.add_typer(db.app, name="db")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"sirneo {sirneo.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def run(arguments: list[str] | None = None) -> int:
    """Run a command and return its exit code."""
    terminal.arguments[:] = sys.argv[1:] if arguments is None else arguments
    try:
        with feedback.listening(Terminal()):
            app(arguments, prog_name="sirneo")
    except sirneo.SirneoError as error:
        tell(f"Error: {error}")
        return 1
    except MemoryError:
        tell("Error: this machine ran out of memory.")
        return 1
    except SystemExit as ended:
        return int(ended.code or 0)
    return 0


def main() -> None:
    # Importing the numeric libraries makes a million lasting objects; collecting among them
    # would take a third of a short command's time.
    gc.set_threshold(200_000, 50, 100)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Whatever the locale, ids that are sent to a file or a pipe arrive whole.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    code = run()
    if code == 130:
        # After Ctrl-C, do not wait for a thread that is still compiling.
        sys.stderr.flush()
        os._exit(code)
    gc.freeze()
    sys.exit(code)
