"""`sirneo db`: the local Neo4j."""

import json
import os
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Literal

from sirneo.cli.options.binding import command
from sirneo.cli.terminal import plain, tell
from sirneo.options.declaring import Option

if TYPE_CHECKING:
    from sirneo.store.server.local import LocalServer

Format = Annotated[Literal["table", "json"] | None, Option(help="For people, or for programs.")]


@command()
def start(format: Format) -> None:
    """Start the local Neo4j, fetching it at first use."""
    _server().start()
    status.function(format)


@command()
def stop() -> None:
    """Stop the local Neo4j. Its data is kept."""
    print("Stopped the local Neo4j." if _server().stop() else "The local Neo4j is not running.")


@command()
def status(format: Format) -> None:
    """Say whether the local Neo4j is running, and how to reach it."""
    from sirneo.store.server.local import USERNAME

    server = _server()
    state = server.status()
    _mention_own_server()
    if format == "json":
        access = {"username": USERNAME, "password_file": str(server.password_file)}
        print(json.dumps(asdict(state) | access | {"folder": str(server.folder)}))
    elif state.running:
        print(f"The local Neo4j is running at {state.uri} (pid {state.pid}).")
        print(plain(f"Its user is {USERNAME}, with the password in {server.password_file}"))
        if state.browser is not None:
            print(f"Neo4j Browser is at {state.browser}")
    else:
        print("The local Neo4j is not running.")


@command()
def browser(off: Annotated[bool, Option(help="Turn it off again.")]) -> None:
    """Turn on Neo4j Browser, to see the local Neo4j's networks as graphs.

    It serves this machine alone, asks for the password, and stays on until it is turned off. A
    server that is running is restarted.
    """
    from sirneo.store import browsing
    from sirneo.store.server.local import USERNAME

    server = _server()
    if off:
        print("Turned Neo4j Browser off." if browsing.turn_off(server) else "Neo4j Browser is off.")
        return
    look = browsing.turn_on(server)
    _mention_own_server()
    print(f"Neo4j Browser is at {server.status().browser}")
    print(plain(f"Sign in as {USERNAME}, with the password in {server.password_file}"))
    if look is None:
        print("No network is stored yet. Use `sirneo load`, then run this again for a first query.")
    else:
        print(plain(f"To see {look.shows} in {look.network!r}, paste this and press Ctrl+Enter:"))
        print("", *(f"    {plain(line)}" for line in look.query.split("\n")), "", sep="\n")
        print(
            "After `risk --write` or `infer --write`, nodes are coloured by their risk."
            if look.scores is None
            else plain(
                f"Nodes are coloured by {look.scores!r}, from pale (low) to dark red (high)."
            )
        )
    print("`sirneo db browser --off` turns it off.")


COMMANDS = (start, stop, status, browser)


def _mention_own_server() -> None:
    if os.environ.get("NEO4J_URI"):
        tell("NEO4J_URI is set, so other commands use that server and not the local one.")


def _server() -> "LocalServer":
    from sirneo.store.server.local import LocalServer

    return LocalServer.at_home()
