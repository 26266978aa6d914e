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
    if os.environ.get("NEO4J_URI"):
        tell("NEO4J_URI is set, so other commands use that server and not the local one.")
    if format == "json":
        access = {"username": USERNAME, "password_file": str(server.password_file)}
        print(json.dumps(asdict(state) | access | {"folder": str(server.folder)}))
    elif state.running:
        print(f"The local Neo4j is running at {state.uri} (pid {state.pid}).")
        print(plain(f"Its user is {USERNAME}, with the password in {server.password_file}"))
    else:
        print("The local Neo4j is not running.")


COMMANDS = (start, stop, status)


def _server() -> "LocalServer":
    from sirneo.store.server.local import LocalServer

    return LocalServer.at_home()
