"""Binds a command's declared options to Typer.

A command's parameter is an option, or a group of them: a TypedDict arrives as a dict of the options
that were given, and a dataclass is made from its own fields.
"""

import dataclasses
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any, is_typeddict

import typer
from typer.core import TyperCommand

from sirneo.cli.options.help import help_text
from sirneo.cli.options.parsing import flag_type
from sirneo.cli.options.settings import Commands, read_settings, without_overridden
from sirneo.errors import InputError
from sirneo.options.declaring import Option, declared, flag, option_in

Function = Callable[..., None]

_Settings = Annotated[
    Path | None,
    Option("FILE.toml", "file", help="Take options from this file; flags override it."),
]


@dataclass(frozen=True)
class Command:
    """`common` names the options that --help shows; without it, all are shown."""

    function: Function
    examples: tuple[str, ...] = ()
    common: str = ""

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def summary(self) -> str:
        return inspect.cleandoc(self.function.__doc__ or "")

    def options(self) -> dict[str, Option]:
        settings = option_in("settings", _Settings)
        assert settings is not None
        return {option.name: option for option in (*_options_of(self.function), settings)}

    def help(self, path: str, everything: bool) -> str:
        shown = [] if everything else self.common.split()
        return help_text(path, self.summary, self.examples, self.options(), shown)


def command(*examples: str, common: str = "") -> Callable[[Function], Command]:
    return lambda function: Command(function, examples, common)


def _members(target: Any) -> Iterator[tuple[str, Any]]:
    return ((name, each.annotation) for name, each in inspect.signature(target).parameters.items())


def _options_of(target: Any) -> Iterator[Option]:
    if is_typeddict(target):
        yield from (option for option in declared(target).values() if not option.python_only)
        return
    for name, annotation in _members(target):
        option = option_in(name, annotation)
        yield from _options_of(annotation) if option is None else [option]


def _call(target: Any, values: dict[str, Any]) -> Any:
    if is_typeddict(target):
        return {name: values[name] for name in declared(target) if name in values}
    arguments = {}
    for name, annotation in _members(target):
        option = option_in(name, annotation)
        if option is None:
            assert is_typeddict(annotation) or dataclasses.is_dataclass(annotation)
        arguments[name] = values.get(name, option.default) if option else _call(annotation, values)
    return target(**arguments)


def _protect_inputs(values: dict[str, Any]) -> None:
    files = [
        (name, path)
        for name, value in values.items()
        for path in (value if isinstance(value, list) else [value])
        if isinstance(path, Path) and path.is_file()
    ]
    for output, written in files:
        is_used = any(written.samefile(path) for name, path in files if name != output)
        if output in ("output", "report", "truth") and is_used:
            raise InputError(f"{flag(output)} would replace {written}, which this command uses.")


def _parameter(option: Option) -> Parameter:
    """Nothing has a default here, so that what was not given can come from the settings."""
    kind, name = flag_type(option), flag(option.name)
    if option.positional:
        declaration = typer.Argument(metavar=option.placeholder)
    elif kind is bool:
        declaration = typer.Option(f"{name}/--no-{name[2:]}")
    else:
        declaration = typer.Option(name, *option.also.split())
    annotation = Annotated[kind | None, declaration]  # type: ignore[valid-type]
    return Parameter(option.name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def register(
    app: typer.Typer, bound: Command, commands: Commands, *, with_options: bool = True
) -> None:
    """A command that is not being run needs no options, and is quicker to add without."""
    options = bound.options() if with_options else {}

    def run(context: typer.Context, help_all: bool, **flags: Any) -> None:
        if help_all:
            print(bound.help(context.command_path, everything=True))
            return
        values = {name: value for name, value in flags.items() if value not in (None, [])}
        if "settings" in values:
            settings = read_settings(values["settings"], bound.name, options, commands)
            values = without_overridden(settings, values, options) | values
        for name, option in options.items():
            if option.required and name not in values:
                missing = option.placeholder if option.positional else flag(name)
                context.fail(f"Missing {missing}. {option.meaning}")
        _protect_inputs(values)
        # A switch that is off is as good as left out.
        unset = [name for name in values if options[name].type is bool and not values[name]]
        _call(bound.function, {name: values[name] for name in values if name not in unset})

    class WithHelp(TyperCommand):
        def format_help(self, ctx: Any, formatter: Any) -> None:
            formatter.write(bound.help(ctx.command_path, everything=False))

    named = Parameter.KEYWORD_ONLY
    everything = Annotated[bool, typer.Option("--help-all")]
    parameters = [
        Parameter("context", named, annotation=typer.Context),
        Parameter("help_all", named, default=False, annotation=everything),
        *map(_parameter, options.values()),
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    app.command(bound.name, cls=WithHelp, short_help=bound.summary.partition("\n")[0])(run)
