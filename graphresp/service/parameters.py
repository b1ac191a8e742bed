"""What all questions have in common: how their parameters are read and described."""

from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, ClassVar, Generic, Self, TypeVar, get_origin

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, JsonValue, PrivateAttr, ValidationError

from graphresp import Graph, Study
from graphresp.errors import UsageError

R = TypeVar("R")
Json = dict[str, Any]

Text = Annotated[str, Field(min_length=1)]
Texts = tuple[Text, ...]
Count = Annotated[int, Field(le=10**9, json_schema_extra={"minimum": 1})]  # the library checks that

BY_ID = "_id"
# Each of these parameters has a twin that ends in _id, and takes nothing but an element id.
NODES = ("from", "to", "node", "inject", "absorb", "link", "member", "root", "without")
# MCP offers these in place of from and to, since clients make Python functions of its tools.
SYNONYMS = {"start": "from", "end": "to"}


class Asked(BaseModel, Generic[R]):
    """One kind of question. Its fields are its parameters, and R is its result."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", coerce_numbers_to_str=True, use_attribute_docstrings=True
    )

    name: ClassVar[str]
    reply: ClassVar[type[BaseModel]]  # describes what `as_json` gives
    tables: ClassVar[Mapping[str, Callable[[Any], pd.DataFrame]]]  # each takes an R
    is_instant: ClassVar[bool] = False  # if so, it need not wait its turn

    _ids: tuple[str, ...] = PrivateAttr(())

    @classmethod
    def parse(cls, given: Iterable[tuple[str, JsonValue]], defaults: Mapping[str, object]) -> Self:
        """A parameter that takes several values may come several times, or as a list."""
        several, values, ids = cls._takes_several(), dict[str, list[JsonValue]](), list[str]()
        for key, value in given:
            name = _parameter(key)
            if name not in several:
                raise UsageError(
                    f"{cls.name} has no parameter {key!r}. It takes {', '.join(several)}. How the "
                    "graph is chosen and solved is said when graphresp starts."
                )
            listed = value if isinstance(value, list) else [value] * (value is not None)
            values.setdefault(name, []).extend(listed)
            ids += map(str, listed if name in NODES and key.endswith(BY_ID) else ())
        fields = {name: value for name, value in defaults.items() if name in several}
        for name, listed in values.items():
            if len(listed) > 1 and not several[name]:
                raise UsageError(f"{name} takes one value, and is given {len(listed)}.")
            if listed:
                fields[name] = listed if several[name] else listed[0]
        try:
            asked = cls.model_validate(fields)
        except ValidationError as error:
            raise UsageError(_complaint(cls.name, error)) from None
        asked._ids = tuple(ids)
        return asked

    @classmethod
    def takes_several(cls, key: str) -> bool:
        return cls._takes_several().get(_parameter(key), False)

    @classmethod
    def _takes_several(cls) -> dict[str, bool]:
        fields = cls.model_fields.items()
        return {
            field.alias or name: get_origin(field.annotation) is tuple for name, field in fields
        }

    @classmethod
    def described(cls, defaults: Mapping[str, object]) -> Json:
        """The JSON Schema of the parameters, with the question's own description."""
        schema = cls.model_json_schema()
        for name, parameter in schema["properties"].items():
            del parameter["title"]
            parameter |= {"default": defaults[name]} if name in defaults else {}
        return schema

    def element_ids(self) -> tuple[str, ...]:
        """The values that were given as such."""
        return self._ids

    def nodes(self) -> list[str]:
        """List every name of a node that was given. Any of them may be an element id."""
        values = [value for name, value in self.model_dump(by_alias=True).items() if name in NODES]
        return [name for value in values for name in ([value] if isinstance(value, str) else value)]

    def left_out(self) -> tuple[str, ...]:
        """The nodes that the graph is to be without."""
        return ()

    def extent(self, graph: Graph) -> tuple[int, int]:
        """The result's members, and the rows of its tables. This refuses what is out of range."""
        raise NotImplementedError

    def answer(self, graph: Graph, study: Study) -> R:
        """It is kept for a while, so it must not hold a value for every node."""
        raise NotImplementedError

    def as_json(self, result: R, graph: Graph) -> Json:
        """What the command of this name prints as JSON."""
        raise NotImplementedError

    def in_brief(self, result: R, graph: Graph) -> str:
        """For a language model."""
        raise NotImplementedError


def _parameter(key: str) -> str:
    """Name the parameter that a key gives, by a synonym or as an element id."""
    bare = key.removesuffix(BY_ID)
    return SYNONYMS.get(bare, bare) if bare in (*NODES, *SYNONYMS) else key


def _complaint(question: str, error: ValidationError) -> str:
    first = error.errors()[0]
    name = first["loc"][0]
    if first["type"] == "missing":
        also = (f" It is also called {each}." for each, meant in SYNONYMS.items() if meant == name)
        return f"{question} needs the parameter {name}.{''.join(also)}"
    if first["input"] == "":
        return f"{name} is empty. Give it a value, or leave it out."
    return f"{name} cannot be {first['input']!r}. {first['msg']}."
