"""Writes reference.md from the docstrings, the declared options and the tables of methods."""

import inspect
from pathlib import Path

import sirneo
from sirneo.cli.commands import COMMANDS, INNER_COMMANDS
from sirneo.cli.main import find_command
from sirneo.cli.options.help import by_heading, usage
from sirneo.options import prevalence
from sirneo.options.methods import METHODS, described

PAGE = Path(__file__).with_name("reference.md")

OPENING = """\
# Reference

`make reference` writes this page from the source. The public API is what it lists; other modules
and members are internal. A function's keywords are the [options](#options) of those names, with `_`
for `-`, and `help()` gives each one's meaning."""


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", "\\|") for c in row) + " |" for row in lines)


def description(member):
    """A docstring without its list of keywords, and with its example as a block."""
    text = inspect.cleandoc(member.__doc__ or "").partition("\n\nKeywords:")[0]
    prose, _, example = text.partition(">>>")
    return prose.strip() + (f"\n\n```pycon\n>>>{example}\n```" if example else "")


def function(name, member):
    parameters = [p for p in inspect.signature(member).parameters.values() if p.name != "self"]
    first = [each.name for each in parameters if each.kind != each.KEYWORD_ONLY]
    named = [f"`{each.name}`" for each in parameters if each.kind == each.KEYWORD_ONLY]
    call = f"{name}({', '.join(first + ['…'] * bool(named))})"
    keywords = f"\n\nKeywords: {', '.join(named)}." if named else ""
    return f"### `{call}`\n\n{description(member)}{keywords}"


def public_class(name, cls):
    fields = getattr(cls, "__dataclass_fields__", ())
    promised = vars(cls).get("__all__", () if hasattr(cls, "__all__") else fields)
    bases = [base for base in cls.__mro__[1:] if base.__name__ not in sirneo.__all__]
    promised = [*promised, *(each for base in bases for each in vars(base).get("__all__", ()))]
    parents = [base.__name__ for base in cls.__mro__[1:] if base.__name__ in sirneo.__all__]
    lines, calls, plain = [], [], []
    for key in promised:
        member = getattr(cls, key, None)
        is_call = inspect.isroutine(member)
        if is_call and ">>>" in member.__doc__:
            calls.append(function(f"{name}.{key}", member))
        elif (is_call or isinstance(member, property)) and member.__doc__:
            lines.append(f"- `{key}{'()' * is_call}`: {' '.join(description(member).split())}")
        else:
            plain.append(f"`{key}`")
    if plain:
        lines.insert(0, f"- {', '.join(plain)}")
    kind = f" A `{parents[0]}`." if parents else ""
    parts = [f"### `{name}`", description(cls) + kind, "\n".join(lines), *calls]
    return "\n\n".join(part for part in parts if part)


def options():
    users = {}
    for command in COMMANDS | INNER_COMMANDS:
        for option in find_command(command).options().values():
            if not option.positional:
                users.setdefault(option, []).append(command)
    for heading, each in by_heading(users).items():
        rows = [[f"`{usage(o)}`", o.meaning, ", ".join(users[o])] for o in each]
        yield f"### {heading}\n\n{table(['option', 'meaning', 'commands'], rows)}"


def methods(command, listed):
    features = dict.fromkeys(f for method in listed.values() for f in method.honoured.split())
    kinds = [[f"`{name}`", method.kind, method.summary] for name, method in listed.items()]
    able = [
        [described(f), ", ".join(name for name in listed if not listed[name].lacks([f]))]
        for f in features
    ]
    return (
        f"### Methods of `{command}`\n\n{table(['method', 'kind', 'for'], kinds)}\n\n"
        f"{table(['a request with', 'is honoured by'], able)}"
    )


def page():
    public = {name: getattr(sirneo, name) for name in sorted(sirneo.__all__)}
    parts = [
        OPENING,
        "## Functions",
        *(function(name, each) for name, each in public.items() if inspect.isfunction(each)),
        "## Classes",
        *(public_class(name, each) for name, each in public.items() if inspect.isclass(each)),
        "## Options",
        *options(),
        "## Methods",
        methods("risk", METHODS),
        methods("prevalence", prevalence.METHODS),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
