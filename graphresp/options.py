"""What a caller can ask for. Nothing heavy is imported here, so that `--help` stays quick."""

import math
import os
import re
from collections.abc import Iterable, KeysView, Mapping, Sequence, Set
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Literal, get_args

from graphresp.errors import UsageError, option
from graphresp.runtime import machine

Key = str | int
PathLike = str | os.PathLike[str]
Component = Literal["rr+qrnd", "r", "rr", "qr"]
Existing = Literal["refuse", "append", "replace"]
FigureFormat = Literal["svg", "pdf"]
Format = Literal[
    "csv", "triples", "sif", "adjlist", "matrix", "counted", "networkx", "browser", "xlsx",
    "parquet", "snap", "konect", "mtx", "npz", "apoc", "quantware", "graphml", "gexf", "gml",
    "pajek", "mediawiki-sql", "mediawiki-xml",
]  # fmt: skip

DEFAULT_NAME = "default"
OUR_LABELS = ("GrAnalysis", "GrMember", "GrPositive", "GrNegative", "GrRoot")
OUR_TYPES = ("GR_MEMBER", "GR_FRIEND", "GR_FOLLOWS", "GR_CARRIER", "GR_FLOW")


def _as_tuples(options: Any, *names: str, ordered: bool = False) -> None:
    """Accept one value or any iterable where a tuple is kept, and NumPy scalars in it."""
    for name in names:
        value = getattr(options, name)
        _require(
            not (ordered and isinstance(value, Set) and not isinstance(value, KeysView)),
            f"`{name}` has a first and a second, and a set has no order. Give a list.",
        )
        object.__setattr__(options, name, tuple(map(_plain, _listed(value, name))))


def _without_amounts(options: Any, *names: str) -> None:
    """These weigh all their items alike, so unequal amounts would be dropped in silence."""
    for name in names:
        value = getattr(options, name)
        amounts = value.values() if isinstance(value, Mapping) else ()
        _require(
            len({amount for amount in amounts if isinstance(amount, Real)}) <= 1,
            f"`{name}` weighs all alike, and would lose these amounts. Give only the keys. "
            "Amounts for nodes belong in `pump`, and those for links in `weight`.",
        )


def _as_mapping(options: Any, name: str, kind: type, each: float | None = None) -> None:
    """Accept a mapping or its pairs. Nodes that come without a value get `each`, if there is one.

    `dict` alone would take a name of two letters for a pair.
    """
    value = getattr(options, name)
    items = _listed(value, name)
    is_column_of_names = kind is float and all(isinstance(item, str) for item in items)
    if isinstance(value, Mapping) or (hasattr(value, "items") and not is_column_of_names):
        items = list(value.items())
    elif each is not None and not any(map(_is_several, items)):
        items = [(item, each) for item in items]
    try:
        found = {_plain(key): kind(held) for key, held in filter(_is_several, items)}
    except (TypeError, ValueError):
        found = {}
    _require(
        all(map(_is_several, items)) and bool(found) == bool(items),
        f"`{name}` must map each node to {'a number' if kind is float else 'a name'}.",
    )
    object.__setattr__(options, name, found)


def _listed(value: Any, name: str) -> list[Any]:
    _require(not isinstance(value, bytes | bytearray), f"`{name}` takes text. Decode these bytes.")
    return list(value) if _is_several(value) else [value]


def _is_several(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _check_kinds(options: Any) -> None:
    """Refuse text for a switch and the reverse. Python would take "false" for true."""
    for declared in fields(options):
        name, value = declared.name, getattr(options, declared.name)
        if declared.type is bool:
            _require(value in (True, False, None), f"`{name}` is True or False, not {value!r}.")
            object.__setattr__(options, name, bool(value))
        elif declared.type in (str, str | None):
            _require(
                not (isinstance(value, bool) and value) and not _is_several(value),
                f"`{name}` takes one name as text, not {value!r}.",
            )


def _plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else value


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise UsageError(message)


@dataclass(frozen=True, kw_only=True)
class Question:
    """What to perturb, which subset to reduce to, and how to draw its friend network.

    Nodes are named by key or caption. With no perturbation and no members: ranks only.
    """

    inject: Key | Sequence[Key] = ()
    absorb: Key | Sequence[Key] = ()
    pump: Mapping[Key, float] = field(default_factory=dict)
    link: Sequence[Key] = ()
    size: int = 20
    include_endpoints: bool = False
    members: Sequence[Key] = ()
    roots: Sequence[Key] = ()
    friends: int = 4
    levels: int = 2
    component: Component = "rr+qrnd"
    groups: Mapping[Key, str] = field(default_factory=dict)  # its keys are members too

    def __post_init__(self) -> None:
        _without_amounts(self, "inject", "absorb")
        _as_tuples(self, "inject", "absorb", "members", "roots")
        _as_tuples(self, "link", ordered=True)
        _as_mapping(self, "pump", float, each=1.0)
        _as_mapping(self, "groups", str)
        _check_kinds(self)
        grouped = [key for key in self.groups if key not in self.members]
        object.__setattr__(self, "members", (*self.members, *grouped))
        _require(
            bool(self.inject or self.absorb) + bool(self.pump) + bool(self.link) <= 1,
            f"Ask one question at a time: {option('inject')} with {option('absorb')}, or "
            f"{option('pump')}, or {option('link')}.",
        )
        _require(len(self.link) in (0, 2), f"{option('link')} takes two nodes: FROM and TO.")
        _require(
            all(map(math.isfinite, self.pump.values())),
            f"Each {option('pump')} amount must be a number.",
        )
        for name in ("size", "friends", "levels"):
            value = _plain(getattr(self, name))
            object.__setattr__(self, name, value)
            _require(
                isinstance(value, int) and value >= 1,
                f"{option(name)} must be a whole number, 1 or more.",
            )
        _require(
            self.component in get_args(Component),
            f"{option('component')} must be one of {', '.join(get_args(Component))}.",
        )
        _require(
            self.perturbs or not self.include_endpoints,
            f"{option('include_endpoints')} needs a question: {option('inject')}, "
            f"{option('absorb')}, {option('pump')} or {option('link')}.",
        )
        _require(
            self.perturbs or bool(self.members) or not self.roots,
            f"{option('roots')} needs a subset: ask a question, or choose members with "
            f"{option('members')}.",
        )

    @property
    def perturbs(self) -> bool:
        return bool(self.inject or self.absorb or self.pump or self.link)


def subset_size(question: Question) -> int:
    return len(question.members) or 2 * question.size * question.perturbs


def titles_in(question: Question) -> list[Key]:
    named: tuple[Any, ...] = (question.inject, question.absorb, question.pump, question.link)
    return [title for titles in (*named, question.members, question.roots) for title in titles]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to compute. `memory` is in GB, and `scheduler` is the address of a Dask scheduler.

    With `seeds`, jumps land on those nodes alone, by their weights. A list weighs them alike.
    """

    alpha: float = 0.85
    tolerance: float = 1e-10
    threads: int | None = None
    memory: float | None = None
    scheduler: str | None = None
    seeds: Mapping[Key, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        _as_mapping(self, "seeds", float, each=1.0)
        weights = self.seeds.values()
        _require(
            all(0 <= weight < 1e290 for weight in weights) and (not weights or any(weights)),
            f"Each {option('seeds')} weight must be a number of zero or more, and one must be "
            "above zero.",
        )
        _require(0 < self.alpha <= 0.9999, f"{option('alpha')} must be above 0 and at most 0.9999.")
        _require(
            self.rounding <= self.tolerance <= 0.01,
            f"{option('tolerance')} must be at most 0.01, and at least {self.rounding:.1e}, "
            "which is what float64 can resolve at this alpha.",
        )
        _require(
            self.threads is None or self.threads >= 1, f"{option('threads')} must be 1 or more."
        )
        _require(self.memory is None or self.memory > 0, f"{option('memory')} must be above 0 GB.")

    @property
    def sessions(self) -> int:
        """How many transactions run at a time. More would only wait for Python or for locks."""
        return min(self.threads or max(2, machine.cores()), 4)

    @property
    def rounding(self) -> float:
        """No error bound is reported below this."""
        return 1e-15 / (1 - self.alpha)


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which part of a database is the graph. Without `labels`: Article, or any node of `query`."""

    labels: Sequence[str] = ()
    key: str = "title"
    caption: str | None = None
    rels: Sequence[str] = ("LINKS_TO",)
    weight: str | None = None
    undirected: bool = False
    query: str | None = None
    reverse: bool = False
    teleport: str | None = None

    def __post_init__(self) -> None:
        _without_amounts(self, "rels")
        _as_tuples(self, "labels", "rels")
        _check_kinds(self)
        default = () if self.query else ("Article",)
        object.__setattr__(self, "labels", tuple(dict.fromkeys(self.labels)) or default)
        object.__setattr__(self, "rels", tuple(dict.fromkeys(self.rels)))
        _require(bool(self.rels), f"Name at least one relationship type with {option('rels')}.")
        for rel in self.rels:
            _require(
                rel not in OUR_TYPES,
                f"{rel} relationships are graphresp's results, not links. Name another "
                f"{option('rels')}.",
            )


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read a graph file. `key`, `caption`, `weight` and `teleport` name columns."""

    nodes: PathLike | None = None
    format: Format | None = None
    columns: Sequence[str] = ()
    key: str | None = None
    caption: str | None = None
    weight: str | None = None
    undirected: bool = False
    decode_titles: bool = False
    reverse: bool = False
    teleport: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        _as_tuples(self, "columns", ordered=True)
        _check_kinds(self)
        _require(
            len(self.columns) in (0, 2),
            f"{option('columns')} takes two names or numbers, source and target, as in "
            f"{option('columns', ['from', 'to'])}. Name a weight column with {option('weight')}.",
        )
        _require(
            self.format in (None, *get_args(Format)),
            f"{option('format')} must be one of {', '.join(get_args(Format))}.",
        )


def check_top(top: int) -> None:
    _require(top >= 1, f"{option('top')} must be 1 or more.")


def check_name(name: str) -> str:
    _require(
        re.fullmatch(r"[a-z0-9_]{1,60}", name) is not None,
        f"{name!r} cannot name an analysis. Use up to 60 lower-case letters, digits and _.",
    )
    return name
