"""A command's help: examples first, then its options."""

import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, get_args, get_origin

from sirneo.cli.options.parsing import flag_type
from sirneo.options.declaring import Option, flag

_FLAG_WIDTH = 26
_WIDEST = 100
_HEADINGS = ("Outbreak", "Time", "Test results", "Choosing", "Reading", "Neo4j", "Method", "Output")


def usage(option: Option) -> str:
    """The option as it is typed, such as `--model sir|si|sis`."""
    kind, name = flag_type(option), flag(option.name)
    if option.positional:
        return option.placeholder
    if kind is bool:
        return name if option.type is bool else f"{name}, --no-{name[2:]}"
    value = "|".join(get_args(kind)) if get_origin(kind) is Literal else option.placeholder
    return f"{name} {value}"


def by_heading(options: Iterable[Option]) -> dict[str, list[Option]]:
    """A command's own headings come first, and then the usual ones."""
    usual = [*_HEADINGS, "Options"]
    grouped: dict[str, list[Option]] = {}
    for option in sorted(
        options, key=lambda o: usual.index(o.heading) if o.heading in usual else -1
    ):
        grouped.setdefault(option.heading, []).append(option)
    return grouped


def help_text(
    path: str,
    summary: str,
    examples: Sequence[str],
    options: Mapping[str, Option],
    common: Sequence[str],
) -> str:
    """With no `common` options, all are shown."""
    width = min(max(shutil.get_terminal_size((_WIDEST, 0)).columns, 60), _WIDEST)
    arguments = [option for option in options.values() if option.positional]
    flags = [option for option in options.values() if not option.positional]
    words = [each.placeholder if each.required else f"[{each.placeholder}]" for each in arguments]
    parts = [textwrap.fill(paragraph, width) for paragraph in summary.split("\n\n")]
    if examples:
        parts.append("\n".join(["Examples:", *(f"  {path} {example}" for example in examples)]))
    parts.append(_listing(" ".join(["Usage:", path, *words, "[OPTIONS]"]), arguments, width))
    if common:
        parts[-1] += _listing("", [options[name] for name in common], width)
        parts.append(f"`{path} --help-all` lists all {len(flags)} options.")
    else:
        parts += [_listing(f"{name}:", each, width) for name, each in by_heading(flags).items()]
    return "\n\n".join(parts)


def _listing(title: str, options: Sequence[Option], width: int) -> str:
    lines, indent = [title], " " * _FLAG_WIDTH
    for option in options:
        typed = f"  {usage(option)}  "
        if len(typed) > _FLAG_WIDTH:
            lines.append(typed.rstrip())
            typed = indent
        meaning = option.meaning + " Required." * (option.required and not option.positional)
        first = typed.ljust(_FLAG_WIDTH)
        lines += textwrap.wrap(
            meaning, width, initial_indent=first, subsequent_indent=indent, break_on_hyphens=False
        ) or [typed]
    return "\n".join(lines)
