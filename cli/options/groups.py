"""Lets a command take a dataclass of options as one parameter, so a group is declared once."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sirneo.errors import InputError


def _is_group(parameter: inspect.Parameter) -> bool:
    return isinstance(parameter.annotation, type) and dataclasses.is_dataclass(parameter.annotation)


def _flatten(target: Callable[..., Any]) -> list[inspect.Parameter]:
    flat = []
    for parameter in inspect.signature(target).parameters.values():
        if _is_group(parameter):
            flat += _flatten(parameter.annotation)
        else:
            flat.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))
    return flat


def _call(target: Callable[..., Any], values: dict[str, Any]) -> Any:
    return target(
        **{
            name: _call(parameter.annotation, values) if _is_group(parameter) else values[name]
            for name, parameter in inspect.signature(target).parameters.items()
        }
    )


def _protect_inputs(values: dict[str, Any]) -> None:
    files = {
        name: path for name, path in values.items() if isinstance(path, Path) and path.is_file()
    }
    for output in files.keys() & {"output", "report"}:
        if any(files[output].samefile(path) for name, path in files.items() if name != output):
            raise InputError(
                f"{flag(output)} would replace {files[output]}, which this command uses."
            )


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it: one parameter for each field of each group."""

    @functools.wraps(command)
    def flat_command(**values: Any) -> None:
        _protect_inputs(values)
        _call(command, values)

    parameters = _flatten(command)
    flat_command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat_command.__annotations__ = {each.name: each.annotation for each in parameters}
    return flat_command


def given(group: Any) -> dict[str, Any]:
    """The options of a group that the user set, as keywords for the library."""
    return {
        field.name: getattr(group, field.name)
        for field in dataclasses.fields(group)
        if getattr(group, field.name) != field.default
        and not dataclasses.is_dataclass(getattr(group, field.name))
    }


def flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")
