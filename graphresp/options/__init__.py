"""What a caller can ask for. Nothing heavy is imported here, so that `--help` stays quick."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, get_args

from graphresp.errors import UsageError, option
from graphresp.options.checks import ALL as ALL
from graphresp.options.checks import (
    as_mapping,
    as_per_name,
    as_sources,
    as_tuples,
    check_kinds,
    plain,
    require,
    without_amounts,
)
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

# Where a node's name comes from: the first entry that it has, whose properties are joined.
Sources = tuple[tuple[str, ...], ...]
# One for all labels or types, or one for each: by name, or as texts such as "Person=name".
PerName = str | Mapping[str, str | float | Sequence[str | Sequence[str]]] | Sequence[str]

DEFAULT_NAME = "default"
OUR_LABELS = ("GrAnalysis", "GrMember", "GrPositive", "GrNegative", "GrRoot")
OUR_TYPES = ("GR_MEMBER", "GR_FRIEND", "GR_FOLLOWS", "GR_CARRIER", "GR_FLOW")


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
        without_amounts(self, "inject", "absorb")
        as_tuples(self, "inject", "absorb", "members", "roots")
        as_tuples(self, "link", ordered=True)
        as_mapping(self, "pump", float, each=1.0)
        as_mapping(self, "groups", str)
        check_kinds(self)
        grouped = [key for key in self.groups if key not in self.members]
        object.__setattr__(self, "members", (*self.members, *grouped))
        require(
            bool(self.inject or self.absorb) + bool(self.pump) + bool(self.link) <= 1,
            f"Ask one question at a time: {option('inject')} with {option('absorb')}, or "
            f"{option('pump')}, or {option('link')}.",
        )
        require(len(self.link) in (0, 2), f"{option('link')} takes two nodes: FROM and TO.")
        require(
            all(map(math.isfinite, self.pump.values())),
            f"Each {option('pump')} amount must be a number.",
        )
        for name in ("size", "friends", "levels"):
            value = plain(getattr(self, name))
            object.__setattr__(self, name, value)
            require(
                isinstance(value, int) and value >= 1,
                f"{option(name)} must be a whole number, 1 or more.",
            )
        require(
            self.component in get_args(Component),
            f"{option('component')} must be one of {', '.join(get_args(Component))}.",
        )
        require(
            self.perturbs or not self.include_endpoints,
            f"{option('include_endpoints')} needs a question: {option('inject')}, "
            f"{option('absorb')}, {option('pump')} or {option('link')}.",
        )
        require(
            self.perturbs or bool(self.members) or not self.roots,
            f"{option('roots')} needs a subset: ask a question, or choose members with "
            f"{option('members')}.",
        )

    @property
    def perturbs(self) -> bool:
        return bool(self.inject or self.absorb or self.pump or self.link)


def amounts_in(texts: Sequence[str]) -> dict[Key, float]:
    """A `pump` from texts such as Physics=-0.5."""
    amounts: dict[Key, float] = {}
    for text in texts:
        title, _, amount = text.rpartition("=")
        try:
            amounts[title] = amounts.get(title, 0) + float(amount if title else "")
        except ValueError:
            raise UsageError(
                f"{option('pump')} takes TITLE=AMOUNT, such as Physics=-0.5, not {text!r}."
            ) from None
    return amounts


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
        as_mapping(self, "seeds", float, each=1.0)
        weights = self.seeds.values()
        require(
            all(0 <= weight < 1e290 for weight in weights) and (not weights or any(weights)),
            f"Each {option('seeds')} weight must be a number of zero or more, and one must be "
            "above zero.",
        )
        require(0 < self.alpha <= 0.9999, f"{option('alpha')} must be above 0 and at most 0.9999.")
        require(
            self.rounding <= self.tolerance <= 0.01,
            f"{option('tolerance')} must be at most 0.01, and at least {self.rounding:.1e}, "
            "which is what float64 can resolve at this alpha.",
        )
        require(
            self.threads is None or self.threads >= 1, f"{option('threads')} must be 1 or more."
        )
        require(self.memory is None or self.memory > 0, f"{option('memory')} must be above 0 GB.")

    @property
    def sessions(self) -> int:
        """How many transactions run at a time. More would only wait for Python or for locks."""
        return min(self.threads or max(2, machine.cores()), 4)

    @property
    def rounding(self) -> float:
        """No error bound is reported below this."""
        return 1e-15 / (1 - self.alpha)


class _UsualName(str):
    """A default. It equals the same name when that is given, but a database may overrule it."""


class _UsualNames(tuple[str, ...]):
    """The same for several."""


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which part of a database is the graph. Without `labels`: Article, or any node of `query`.

    Where the defaults select no graph, what was not given is taken from the database.
    """

    labels: Sequence[str] = ()
    key: PerName = field(default=_UsualName("title"), hash=False)
    caption: PerName | None = field(default=None, hash=False)
    rels: Sequence[str] = _UsualNames(["LINKS_TO"])
    weight: PerName | None = field(default=None, hash=False)
    undirected: bool = False
    query: str | None = None
    reverse: bool = False
    teleport: str | None = None
    without: Sequence[Key] = ()

    def __post_init__(self) -> None:
        without_amounts(self, "rels")
        for name in filter(partial(is_given, self), ("labels", "rels", "without")):
            as_tuples(self, name)
            object.__setattr__(self, name, tuple(dict.fromkeys(getattr(self, name))))
        for name in ("key", "caption", "weight"):
            as_per_name(self, name, repeats=name == "caption")
        check_kinds(self)
        if not (self.labels or self.query):
            object.__setattr__(self, "labels", _UsualNames(["Article"]))
        require(bool(self.rels), f"Name at least one relationship type with {option('rels')}.")
        for rel in self.rels:
            require(
                str(rel).strip("<>") not in OUR_TYPES,
                f"{rel} relationships are graphresp's results, not links. Name another "
                f"{option('rels')}.",
            )


def is_given(selection: Selection, name: str) -> bool:
    return not isinstance(getattr(selection, name), _UsualName | _UsualNames)


def sources(choice: PerName | None) -> dict[str, Sources]:
    """Give a field of a `Selection` by label or type. The entry for all others comes last."""
    if not isinstance(choice, Mapping):
        return {ALL: ((str(choice),),)} if choice else {}
    return {name: as_sources(choice[name]) for name in sorted(choice, key=lambda n: n == ALL)}


def per_name(choice: PerName | None) -> dict[str, str]:
    """Give the same with only the first property of each entry."""
    return {name: found[0][0] for name, found in sources(choice).items()}


def as_texts(choice: PerName | None) -> list[str]:
    """Give the same as it is typed."""
    return [
        ",".join(joined) if name == ALL else f"{name}={','.join(joined)}"
        for name, found in sources(choice).items()
        for joined in found
    ]


def weight_text(weight: PerName | None) -> str | None:
    """The name by which a snapshot knows its weights."""
    return ", ".join(as_texts(weight)) or None


def has_signs(selection: Selection) -> bool:
    """Whether it says anything with `*`, an arrow, or an entry by label or type."""
    by_name = any(isinstance(each, Mapping) for each in vars(selection).values())
    return (
        by_name or ALL in selection.labels or any(rel != rel.strip("<*>") for rel in selection.rels)
    )


def has_several_sources(selection: Selection) -> bool:
    """Whether a key or caption joins properties, or tries several in turn."""
    choices = (*sources(selection.key).values(), *sources(selection.caption).values())
    return any(len(found) > 1 or len(found[0]) > 1 for found in choices)


def has_arrows(selection: Selection) -> bool:
    """Whether a type is given a direction of its own."""
    return any(rel != rel.strip("<>") for rel in selection.rels)


def has_own_keys(selection: Selection) -> bool:
    """Whether keys go by label. They are then unique only within one, and may be mere ids."""
    return ALL in selection.labels or isinstance(selection.key, Mapping)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read a graph file. `key`, `caption`, `weight` and `teleport` name columns.

    So do `type_column`, of the links, and `label_column`, of the nodes.
    """

    nodes: PathLike | None = None
    format: Format | None = None
    columns: Sequence[str] = ()
    key: str | None = None
    caption: str | Sequence[str] | None = None
    weight: str | None = None
    undirected: bool = False
    decode_titles: bool = False
    reverse: bool = False
    teleport: str | None = None
    sheet: str | None = None
    type_column: str | None = None
    label_column: str | None = None

    def __post_init__(self) -> None:
        if self.caption and not isinstance(self.caption, str):
            as_tuples(self, "caption", ordered=True)
            require(
                all(isinstance(each, str) for each in self.caption),
                f"`caption` takes names as text, not {self.caption!r}.",
            )
        as_tuples(self, "columns", ordered=True)
        check_kinds(self)
        require(
            len(self.columns) in (0, 2),
            f"{option('columns')} takes two names or numbers, source and target, as in "
            f"{option('columns', ['from', 'to'])}. Name a weight column with {option('weight')}.",
        )
        require(
            self.format in (None, *get_args(Format)),
            f"{option('format')} must be one of {', '.join(get_args(Format))}.",
        )


def check_top(top: int) -> None:
    require(top >= 1, f"{option('top')} must be 1 or more.")


def check_name(name: str) -> str:
    require(
        re.fullmatch(r"[a-z0-9_]{1,60}", name) is not None,
        f"{name!r} cannot name an analysis. Use up to 60 lower-case letters, digits and _.",
    )
    return name
