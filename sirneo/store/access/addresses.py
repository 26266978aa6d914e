"""Which server and database the options mean."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from io import StringIO
from pathlib import Path
from typing import Any

import neo4j
from dotenv.parser import parse_stream

from sirneo.errors import InputError
from sirneo.options.declaring import flag, refuse_options
from sirneo.store.access.text import read_text
from sirneo.store.server.local import USERNAME, LocalServer

_VARIABLES = {name: f"NEO4J_{name.upper()}" for name in ("uri", "username", "password", "database")}


@dataclass(frozen=True)
class Remote:
    """The user's own server."""

    uri: str
    username: str
    password: str | None = field(repr=False)
    database: str | None
    env_file: Path | None = None


@dataclass(frozen=True)
class Borrowed:
    """The server behind a caller's driver, which is theirs to close."""

    driver: neo4j.Driver
    database: str | None


Address = Remote | Borrowed | LocalServer


def address(options: Mapping[str, Any]) -> Address:
    """The server that the options name, else a file or the environment, else the local one."""
    if (name := options.get("database")) is not None and not isinstance(name, str):
        raise InputError(f"--database is {name!r}; it must be the name of a database.")
    if options.get("driver") is not None:
        return _borrowed(options)
    file = options.get("env_file")
    if file is not None and not isinstance(file, str | os.PathLike):
        raise InputError(f"--env-file is {file!r}; it must be the path of a file.")
    path = None if file is None else Path(file)
    variables = os.environ if path is None else _read_variables(path)
    uri, username, password, database = (
        options.get(name) or variables.get(variable) or None
        for name, variable in _VARIABLES.items()
    )
    if uri is None:
        if path is not None:
            raise InputError(f"{path} has no line such as NEO4J_URI=neo4j+s://host.")
        if unused := [name for name in _VARIABLES if options.get(name) is not None]:
            raise InputError(
                f"{flag(unused[0])} is for a server of your own, not the local one. Name the "
                "server with --uri or --env-file."
            )
        return LocalServer.at_home()
    if "@" in uri:
        raise InputError(
            "The server's address must hold no user or password: set NEO4J_USERNAME and "
            "NEO4J_PASSWORD."
        )
    return Remote(uri, username or USERNAME, password, database, path)


def _borrowed(options: Mapping[str, Any]) -> Borrowed:
    if not isinstance(driver := options["driver"], neo4j.Driver):
        raise InputError(
            f"driver is of type {type(driver).__name__}; it must be a neo4j.Driver, as "
            "neo4j.GraphDatabase.driver gives."
        )
    refuse_options(options, ("uri", "username", "password", "env_file"), "your own driver")
    return Borrowed(driver, options.get("database") or None)


def _read_variables(path: Path) -> dict[str, str]:
    """The file stands in for the whole environment, which may be meant for another server."""
    variables = {}
    for line in parse_stream(StringIO(read_text(path, 1, "--env-file"), newline=None)):
        if line.error:
            # The line itself may hold a password.
            text = line.original.string
            number = line.original.line + text[: -len(text.lstrip())].count("\n")
            raise InputError(f"{path}, line {number}: write it as NAME=value.")
        if line.key and line.value is not None:
            variables[line.key] = line.value
    return variables
