"""Spreading a command's parameters into flags, and gathering their values again.

A parameter, or a field of a group, is one of three things:

- one option, if its default is `declare(...)`;
- a dataclass, whose fields are spread in the same way;
- `Annotated[kind, some_of(group, ...)]`: some options of a dataclass. The command gets
  `kind(**given)`, so with `Given` for the kind it gets just those that were typed.
"""

import inspect
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import Field, fields
from keyword import iskeyword
from typing import Annotated, Any, get_args, get_origin

import typer

from graphresp.cli import flags
from graphresp.options.declaring import REQUIRED, Option, option_in, typed_options


def some_of(
    group: type, only: Collection[str] | None = None, but: Collection[str] = ()
) -> tuple[Option, ...]:
    """Choose options of a dataclass by their fields: `only` these, or all `but` those."""
    chosen = (each for each in typed_options(group) if only is None or each.field in only)
    return tuple(each for each in chosen if each.field not in but)


def _parts(owner: Callable[..., object]) -> Iterator[tuple[str, Any]]:
    """Yield each parameter of a function or field of a dataclass, with its `Option` or its type."""
    if isinstance(owner, type):
        parts = [(each.name, each.type, each) for each in fields(owner)]
    else:
        parameters = inspect.signature(owner).parameters.values()
        parts = [(each.name, each.annotation, each.default) for each in parameters]
    for name, kind, default in parts:
        is_option = isinstance(default, Field) and "option" in default.metadata
        yield name, option_in(default, name, kind) if is_option else kind


def options_in(owner: Callable[..., object]) -> Iterator[Option]:
    """Yield every option of a command or a group, in the order of its help."""
    for _, part in _parts(owner):
        if isinstance(part, Option):
            yield from () if part.is_python_only else [part]
        else:
            yield from get_args(part)[1] if get_origin(part) is Annotated else options_in(part)


def call(owner: Callable[..., object], typed: Mapping[str, object]) -> object:
    """Call a command, or make a group, with the values that typer has parsed."""

    def given(*options: Option) -> dict[str, object]:
        values = ((each, typed.get(_identifier(each), _absent(each))) for each in options)
        return {each.field: each.value(v) for each, v in values if v not in (_absent(each), [])}

    arguments: dict[str, object] = {}
    for name, part in _parts(owner):
        if isinstance(part, Option):
            if not isinstance(owner, type):  # a function's own default is the declaration itself
                arguments[name] = part.default
            arguments |= given(part)
        elif get_origin(part) is Annotated:
            kind, options = get_args(part)
            arguments[name] = kind(**given(*options))
        else:
            arguments[name] = call(part, typed)
    return owner(**arguments)


def _identifier(option: Option) -> str:
    """Return the name under which typer hands over an option's value."""
    return option.field if option.is_argument or iskeyword(option.name) else option.name


def _absent(option: Option) -> object:
    """Return the value that typer gives an option which was not typed."""
    is_single = isinstance(option.default, str | int | float) and not option.repeats
    return option.default if is_single else None


def as_parameter(option: Option) -> inspect.Parameter:
    """Describe an option to typer."""
    kind = str if option.choices else option.typed  # the option's own class checks a choice
    default = ... if option.default is REQUIRED else _absent(option)
    if option.is_argument:
        declared = typer.Argument(default, metavar=flags.metavar(option), help=option.help)
    else:
        declared = typer.Option(
            default,
            *filter(None, (flags.of_option(option), option.short)),
            help=f"{option.help} Repeatable." if option.repeats else option.help,
            metavar=flags.metavar(option),
            rich_help_panel=option.panel,
        )
    return inspect.Parameter(
        _identifier(option),
        inspect.Parameter.KEYWORD_ONLY,
        default=declared,
        annotation=kind | None if default is None else kind,
    )
