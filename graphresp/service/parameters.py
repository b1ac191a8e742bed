"""A question's options as parameters of HTTP and MCP: reading, describing and naming them."""

import json
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, partial
from typing import Annotated, Any, get_origin

from pydantic import ConfigDict, Field, JsonValue, TypeAdapter, ValidationError

from graphresp.answers.shape import Json, answer_to
from graphresp.errors import UsageError
from graphresp.errors.spelling import Spelling, spelling
from graphresp.options.declaring import REQUIRED, Given, Option, typed_options, with_defaults
from graphresp.options.questions import QUESTIONS
from graphresp.options.selection import Omissions
from graphresp.service.request import Request

BY_ID = "_id"  # as in from_id, which takes nothing but an element id

_Text = Annotated[str, Field(min_length=1)]
_NAMING = "Name a node by its exact title, `Label:title`, key or element id."


class Parameters:
    """The parameters of one question.

    `defaults` are the options that the service was started with. With `for_python`, `from` and
    `to` are called `start` and `end`, since MCP's clients make Python functions of its tools.
    Either name is taken from any caller.
    """

    def __init__(self, question: str, defaults: Given, for_python: bool = False) -> None:
        self._question, self._defaults = question, defaults
        self._declaration = QUESTIONS[question]
        self._omitting = typed_options(Omissions) if self._declaration.uses_links else []
        self.options = {
            _python_name(each) if for_python else each.name: each
            for each in [*typed_options(self._declaration.options), *self._omitting]
        }
        self._name_of = {
            alias + ending: name
            for name, each in self.options.items()
            for alias in (each.name, each.field)
            for ending in (("", BY_ID) if takes_ids(each) else ("",))
        }

    def parse(self, given: Iterable[tuple[str, JsonValue]]) -> Request[Any]:
        """Read a request. A parameter with several values may come several times, or as a list."""
        typed, ids = {name: list[JsonValue]() for name in self.options}, list[str]()
        for key, value in given:
            if key not in self._name_of:
                raise UsageError(
                    f"{self._question} has no parameter {key!r}. It takes "
                    f"{', '.join(self.options)}. How the graph is chosen and solved is said when "
                    "graphresp starts."
                )
            values = value if isinstance(value, list) else [] if value is None else [value]
            typed[self._name_of[key]] += values
            if key.endswith(BY_ID):
                ids += map(str, values)
        fields: Given = {
            each.field: self._value(name, typed[name])
            for name, each in self.options.items()
            if typed[name] or each.default is REQUIRED
        }
        omitted = {o.field: fields.pop(o.field) for o in self._omitting if o.field in fields}
        show = fields.pop("show", ())
        question: object = with_defaults(self._declaration.options, fields, self._defaults)
        answer, needs_turn = answer_to(self._question), self._declaration.uses_links
        return Request(
            answer,
            question,
            Omissions(**omitted),
            tuple(ids),
            needs_turn,
            show if "show" in self.options else None,
        )

    def omissions(self, given: Iterable[tuple[str, str]]) -> Omissions:
        """Read only what some parameters leave out, which needs no whole question."""
        pairs, fields = list(given), Given()
        for each in self._omitting:
            if values := [value for key, value in pairs if key == each.name]:
                fields[each.field] = self._value(each.name, [*values])
        return Omissions(**fields)

    def _value(self, name: str, values: list[JsonValue]) -> object:
        """Check what was given for one parameter, and turn it into its field's value."""
        option = self.options[name]
        if not values:
            others = {option.name, _python_name(option)} - {name}
            also = "".join(f" It is also called {other}." for other in others)
            raise UsageError(f"{self._question} needs the parameter {name}.{also}")
        if len(values) > 1 and not _is_list(option):
            raise UsageError(f"{name} takes one value, and is given {len(values)}.")
        try:
            valid = _adapter(option).validate_python(values if _is_list(option) else values[0])
        except ValidationError as error:
            first = error.errors()[0]
            if first["input"] == "":
                raise UsageError(f"{name} is empty. Give it a value, or leave it out.") from None
            raise UsageError(f"{name} cannot be {first['input']!r}. {first['msg']}.") from None
        return option.value(valid)

    def decoded(self, key: str, value: JsonValue) -> JsonValue:
        """Read a list that came as JSON text, as some of MCP's clients send it.

        For a start or an end, only a list of texts counts, since "[1]" may be a title.
        """
        option = self.options.get(self._name_of.get(key, ""))
        if option and _is_list(option) and isinstance(value, str) and value.lstrip()[:1] == "[":
            with suppress(ValueError, RecursionError):
                found = list(json.loads(value))
                if not option.is_argument or {type(each) for each in found} == {str}:
                    return found
        return value

    def schema(self) -> Json:
        """Return the JSON Schema of all the parameters."""
        properties = {name: self._schema_of(each) for name, each in self.options.items()}
        required = [name for name, each in self.options.items() if each.default is REQUIRED]
        schema = {"type": "object", "properties": properties, "additionalProperties": False}
        return schema | ({"required": required} if required else {})

    def _schema_of(self, option: Option) -> Json:
        schema = _adapter(option).json_schema()
        schema["description"] = f"{option.help} {_NAMING}" if takes_ids(option) else option.help
        if option.minimum is not None:
            schema["minimum"] = option.minimum
        if option.default not in (REQUIRED, None):
            default = self._defaults.get(option.field, option.default)
            schema["default"] = [] if _is_list(option) else default
        if option.is_argument and _is_list(option):  # mostly one is given
            schema = {
                "anyOf": [schema["items"], {k: schema[k] for k in ("type", "items")}],
                "description": schema["description"],
            }
        return schema


def takes_ids(option: Option) -> bool:
    """Say whether a parameter has a twin that ends in _id."""
    return option.names_nodes and not option.parse


def _python_name(option: Option) -> str:
    return option.field if option.is_argument else option.name


def _is_list(option: Option) -> bool:
    return get_origin(option.typed) in (list, tuple)


@cache
def _adapter(option: Option) -> TypeAdapter[object]:
    """Make the check of a parameter's type. The class of its question checks the rest."""
    types = {str: _Text, int: Annotated[int, Field(le=10**9)]}
    kind: Any = tuple[_Text, ...] if _is_list(option) else types.get(option.typed, option.typed)
    return TypeAdapter(kind, config=ConfigDict(coerce_numbers_to_str=True))


def as_parameters() -> Spelling:
    """Return the spelling of options for callers over HTTP or MCP.

    An option that only the service's operator can give, such as `memory`, keeps its spelling.
    """
    names = {o.field: o.name for q in QUESTIONS for o in Parameters(q, {}).options.values()}
    return partial(_spelled, names, spelling.get())


def _spelled(names: dict[str, str], otherwise: Spelling, field: str, value: object) -> str:
    if field not in names:
        return otherwise(field, value)
    if value is None:
        return f"`{names[field]}`"
    return f"`{names[field]}={value if isinstance(value, str) else json.dumps(value)}`"
