"""Gives a public function the keywords that its groups of options declare."""

import functools
import inspect
import textwrap
from collections.abc import Callable, Iterator
from inspect import Parameter
from typing import Any, ParamSpec, TypeVar

from sirneo.basics.wording import suggestion
from sirneo.errors import InputError
from sirneo.options.declaring import Option, declared

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


class KeywordError(InputError, TypeError):
    """A TypeError, as Python would raise for a spelled-out signature."""


def keywords(
    taken: type, *described: type
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Show and check the keywords of `taken`, which arrive as `**options`.

    The groups in `described` give the meaning of parameters that the function names itself.
    """
    options = declared(taken)

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        signature = inspect.signature(function)
        own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
        parameters = {each.name: each for each in (*own, *map(_parameter, options.values()))}

        @functools.wraps(function)
        def checked(*positional: Any, **named: Any) -> Returned:
            for name in named.keys() - parameters.keys():
                hint = suggestion(name, parameters)
                raise KeywordError(f"{function.__name__}() has no option {name!r}.{hint}")
            for name in options.keys() - named.keys():
                if options[name].required:
                    raise KeywordError(f"{function.__name__}() needs the keyword {name!r}.")
            values = {name: _reusable(value) for name, value in named.items()}
            return function(*map(_reusable, positional), **values)

        checked.__signature__ = signature.replace(parameters=list(parameters.values()))  # type: ignore[attr-defined]
        checked.__annotations__ = {
            name: each.annotation for name, each in parameters.items() if name != "cls"
        } | {"return": signature.return_annotation}
        named_itself = [option for cls in described for option in declared(cls).values()]
        checked.__doc__ = _with_keywords(function.__doc__, [*named_itself, *options.values()])
        return checked

    return decorate


def _reusable(value: Any) -> Any:
    """An iterator is read into a list, since a request is read more than once."""
    return list(value) if isinstance(value, Iterator) else value


def _parameter(option: Option) -> Parameter:
    default = Parameter.empty if option.required else option.default
    return Parameter(option.name, Parameter.KEYWORD_ONLY, default=default, annotation=option.type)


def _with_keywords(docstring: str | None, options: list[Option]) -> str:
    lines = (f"{option.name}: {option.meaning}" for option in options)
    listed = "\n".join(textwrap.fill(line, 92, subsequent_indent="    ") for line in lines)
    return f"{inspect.cleandoc(docstring or '')}\n\nKeywords:\n{textwrap.indent(listed, '    ')}"
