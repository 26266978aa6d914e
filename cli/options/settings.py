"""A command's options from a TOML file."""

import tomllib
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from sirneo.basics.wording import suggestion
from sirneo.cli.options.parsing import flag_type
from sirneo.errors import InputError
from sirneo.options.declaring import Option

# Each command's options, found only when they are needed.
Commands = Mapping[str, Callable[[], Mapping[str, Option]]]

_EXPECTED = {bool: "true or false", int: "a whole number", float: "a number"}


def read_settings(
    path: Path, command: str, options: Mapping[str, Option], commands: Commands
) -> dict[str, Any]:
    """The keys at the top, and those of the table that is named after this command."""
    document = _document(path)
    tables = {
        name: _values(document.pop(name), name, commands[name](), path)
        for name in commands
        if isinstance(document.get(name), dict)
    }
    own = tables.get(command, {})
    return without_overridden(_values(document, command, options, path), own, options) | own


def _values(
    table: Mapping[str, Any], command: str, options: Mapping[str, Option], path: Path
) -> dict[str, Any]:
    known, found = [name for name in options if name != "settings"], {}
    for key, value in table.items():
        name = key.replace("-", "_")
        if name not in known:
            raise InputError(
                f"{path}: `sirneo {command}` has no option {key!r}.{suggestion(name, known)} "
                "An option of another command goes under its name, such as [protect]."
            )
        if name in found:
            raise InputError(f"{path} gives {key} twice.")
        found[name] = _value(options[name], value, path)
    return found


def without_overridden(
    settings: Mapping[str, Any], stronger: Mapping[str, Any], options: Mapping[str, Option]
) -> dict[str, Any]:
    """A --recovery displaces a duration too, since only one of them can hold."""
    families = {options[name].family for name in stronger} - {""}
    return {name: value for name, value in settings.items() if options[name].family not in families}


def _document(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        return tomllib.loads(data.decode("utf-16" if is_wide else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read the settings {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"The settings {path} are not UTF-8 text; save them as that.") from None
    except tomllib.TOMLDecodeError as error:
        hint = 'Text and lengths need quotes, as in duration = "3d".'
        raise InputError(f"The settings {path} are not TOML: {error}. {hint}") from None


def _value(option: Option, value: Any, path: Path) -> Any:
    """The value as the flag would give it. A path counts from the settings' folder."""
    kind = flag_type(option)

    def refuse(expected: str) -> InputError:
        return InputError(f"{path}: {option.name} is {value!r}; it must be {expected}.")

    def text(item: Any) -> str:
        if isinstance(item, bool | dict | list):
            raise refuse("text or a number")
        return item.isoformat() if isinstance(item, date) else str(item)

    if kind in _EXPECTED:
        if type(value) is kind or (kind is float and type(value) is int):
            return value
        raise refuse(_EXPECTED[kind])
    if get_origin(kind) is Literal and value not in get_args(kind):
        raise refuse(f"one of {', '.join(get_args(kind))}")
    if isinstance(value, dict) and "Mapping" in str(option.type):
        return value
    items = value if isinstance(value, list) else [value]
    if kind == list[Path] or (kind is Path and not isinstance(value, list)):
        paths = [path.parent / Path(text(item)).expanduser() for item in items]
        return paths[0] if kind is Path else paths
    if kind is Path:
        raise refuse("one file")
    if not isinstance(value, list):
        return [text(value)] if kind == list[str] else text(value)
    # An item of a list is one id or name, whatever it holds; a pair is a stage or a change.
    whole = [
        ":".join(map(text, item)) if isinstance(item, list) else _escaped(option, text(item))
        for item in items
    ]
    return whole if kind == list[str] else ",".join(whole)


def _escaped(option: Option, text: str) -> str:
    return text if option.parser == "texts" else text.replace(",", "\\,")
