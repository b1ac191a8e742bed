"""How an option is declared, and how its declaration is read.

An option is a field of a dataclass whose default is `declare(default, help, ...)`:

    top: int = declare(20, "How many links.", "N", minimum=1)

That line gives the command's flag, the parameter of HTTP and MCP with its schema, and a row in the
manual (run `make docs`). The class checks the declared limits by calling `check_declared`, and a
public one lists its options in its docstring through `@documented`.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import MISSING, Field, dataclass, field, fields, replace
from numbers import Real
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

from graphresp.errors import option
from graphresp.options.checks import is_several, plain, require

C = TypeVar("C", bound=type)
T = TypeVar("T")

REQUIRED = MISSING  # as a default
Given = dict[str, Any]  # the values of some options, by field, in the form that Python takes


@dataclass(frozen=True)
class Option:
    """All that the command line, the service and the manual know about one option."""

    help: str  # it must suit all of them, so it names no flag
    metavar: str | None = None  # what stands for the value in the help
    panel: str | None = None  # the heading under which the help and the manual list it
    name: str = ""  # what users type, where that is not the field's name
    short: str = ""  # a second flag, such as -y
    opposite: str = ""  # for a switch whose default is None: the name of the flag that says False
    typed: Any = None  # the type of what users type, where that is not the field's type
    parse: Callable[[Any], object] | None = None  # from what is typed to the field's value
    minimum: int | None = None
    needs: tuple[str, ...] = ()  # it has a meaning only together with one of these fields
    names_nodes: bool = False  # if so, the service also takes element ids as `name_id`
    is_argument: bool = False  # on the command line it stands by position, with no flag
    is_python_only: bool = False
    manual: str = ""  # more Markdown, for its row in the manual
    field: str = ""
    default: Any = None

    @property
    def repeats(self) -> bool:
        """Whether users may give it any number of times."""
        return get_origin(self.typed) is list

    @property
    def choices(self) -> tuple[str, ...]:
        """The values that it may have, or nothing if it is not a choice."""
        return get_args(self.typed) if get_origin(self.typed) is Literal else ()

    def value(self, typed: object) -> object:
        """Turn what a user typed into the field's value."""
        return self.parse(typed) if self.parse else typed


def declare(default: object, help: str, metavar: str | None = None, **more: Any) -> Any:
    """Return a dataclass field that is an option. `more` are further fields of `Option`.

    The default `dict` stands for an empty one. `hash=False` leaves the field out of the hash.
    """
    settings: dict[str, Any] = {"hash": more.pop("hash", None)}
    settings["default_factory" if default is dict else "default"] = default
    return field(**settings, metadata={"option": Option(help, metavar, default=default, **more)})


def option_in(declared: Field[Any], name: str, annotation: Any) -> Option:
    """Return the option that `declare` made, completed by its field's name and type."""
    found: Option = declared.metadata["option"]
    if get_origin(annotation) in (Union, UnionType):
        annotation = next(each for each in get_args(annotation) if each is not NoneType)
    return replace(found, field=name, name=found.name or name, typed=found.typed or annotation)


def options_of(group: type) -> tuple[Option, ...]:
    """List the options that a dataclass declares, in its order."""
    return tuple(option_in(f, f.name, f.type) for f in fields(group) if "option" in f.metadata)


def typed_options(group: type) -> list[Option]:
    """List those options of a dataclass that users can type."""
    return [each for each in options_of(group) if not each.is_python_only]


def titles_in(options: object) -> list[Any]:
    """List every name of a node that users can type, in an instance of a dataclass of options."""
    values = (getattr(options, o.field) for o in typed_options(type(options)) if o.names_nodes)
    return [name for value in values for name in (value if is_several(value) else [value])]


def with_defaults(group: type[T], given: Given, defaults: Mapping[str, object]) -> T:
    """Make a dataclass of options from the `given` values, and the `defaults` that apply."""
    applicable = {
        each.field: defaults[each.field]
        for each in options_of(group)
        if each.field in defaults and (not each.needs or any(map(given.get, each.needs)))
    }
    return group(**applicable | given)


def check_declared(options: object) -> None:
    """Refuse a value that is not what its option declares. Call it from `__post_init__`."""
    for each in options_of(type(options)):
        value, name = getattr(options, each.field), option(each.field)
        if each.typed is bool and not (each.opposite and value is None):
            # Python would take "false" for true.
            message = f"`{each.field}` is True or False, not {value!r}."
            require(value in (True, False, None), message)
            object.__setattr__(options, each.field, value := bool(value))
        if value is None and each.default is None:
            continue
        if each.choices:
            require(value in each.choices, f"{name} must be one of {', '.join(each.choices)}.")
        if each.minimum is not None:
            object.__setattr__(options, each.field, _at_least(each, plain(value)))
        if each.needs and value:
            *others, last = map(option, each.needs)
            require(
                any(getattr(options, needed) for needed in each.needs),
                f"{name} needs a question: {', '.join(others)} or {last}.",
            )


def _at_least(declared: Option, value: Any) -> object:
    """Return a number in the option's own type, or refuse what is none or is below the minimum."""
    name, least, is_whole = option(declared.field), declared.minimum, declared.typed is int
    require(
        isinstance(value, Real) and not (is_whole and value % 1 != 0),
        f"{name} must be a {'whole ' if is_whole else ''}number, {least} or more.",
    )
    require(value >= least, f"{name} must be {least} or more.")
    return declared.typed(value)


def documented(group: C) -> C:
    """Add the declared options to the docstring of a public dataclass, before its `Raises:`."""
    lines = "".join(f"    {each.field}: {each.help}\n" for each in options_of(group))
    text = inspect.cleandoc(group.__doc__ or "")
    group.__doc__ = text.replace("Raises:", f"Attributes:\n{lines}\nRaises:")
    return group
