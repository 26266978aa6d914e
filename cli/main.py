"""The `sirneo` command."""

import gc
import io
import os
import sys
from functools import partial
from importlib import import_module
from typing import Annotated

import typer

import sirneo
from sirneo.cli import terminal
from sirneo.cli.commands import COMMANDS, INNER_COMMANDS, db
from sirneo.cli.options.binding import Command, register
from sirneo.cli.terminal import Terminal, tell
from sirneo.options.declaring import Option
from sirneo.running import feedback
from sirneo.spelling import as_flags


def find_command(name: str) -> Command:
    module = import_module(f"sirneo.cli.commands.{(COMMANDS | INNER_COMMANDS)[name]}")
    found: Command = getattr(module, name.split()[-1])
    return found


def _options_of(name: str) -> dict[str, Option]:
    return find_command(name).options()


def _application(arguments: list[str]) -> typer.Typer:
    """Only the command that is asked for is built in full, which keeps the start quick."""
    app = typer.Typer(
        help="Outbreak risk on contact networks kept in Neo4j.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"max_content_width": 120},
    )
    app.callback()(_options)
    every = {name: partial(_options_of, name) for name in COMMANDS}
    if (name := " ".join(arguments[:2])) in INNER_COMMANDS:
        inner = typer.Typer()
        register(inner, find_command(name), every)
        app.add_typer(inner, name=arguments[0])
        return app
    asked = [name for name in arguments[:1] if name in COMMANDS]
    for name in asked or COMMANDS:
        register(app, find_command(name), every, with_options=name in arguments)
    if not asked:
        local = typer.Typer(help="Manage the local Neo4j.", no_args_is_help=True)
        for each in db.COMMANDS:
            register(local, each, every)
        app.add_typer(local, name="db")
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"sirneo {sirneo.__version__}")
        raise typer.Exit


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
        with feedback.listening(Terminal()), as_flags():
            _application(terminal.arguments)(arguments, prog_name="sirneo")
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
