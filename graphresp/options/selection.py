"""The options that say which part of a database is the graph."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial

from graphresp.errors import option
from graphresp.options.checks import (
    ALL,
    as_filters,
    as_moments,
    as_per_name,
    as_sources,
    as_text_tuples,
    as_tuples,
    check_single_names,
    require,
    without_amounts,
)
from graphresp.options.declaring import Given, check_declared, declare, documented
from graphresp.options.values import OUR_TYPES, Filters, Key, Moment, PerName, Sources

_graph = partial(declare, panel="Graph")
_properties = partial(_graph, typed=list[str], hash=False)
_filter = partial(_properties, None)
declare_without = partial(
    _graph,
    (),
    "Nodes to leave out with their links, such as a hub that says little, or 'Label:*'.",
    "NODE",
    typed=list[str],
    names_nodes=True,
)
declare_without_rels = partial(
    _graph,
    (),
    "A relationship type to leave out. The others keep their directions.",
    "TYPE",
    name="without_rel",
    typed=list[str],
)
_time = partial(declare, None, panel="Time")
declare_since = partial(
    _time, "Only what happened at this time or later.", "TIME", typed=str,
    manual="See [windows](time.md#a-window).",
)  # fmt: skip
declare_until = partial(
    _time, "Only what happened at this time or earlier. A date means all that day.", "TIME",
    typed=str,
)  # fmt: skip
WINDOW = ("since", "until")
FILTERS = ("node_filter", "rel_filter")

# The values of the fields that were not given. They are plain, and `is_given` knows them by their
# identity. So they are built at run time: Python shares equal literals with the caller's.
_USUAL = {"labels": tuple(["Article"]), "key": "".join("title"), "rels": tuple(["LINKS_TO"])}  # noqa: C409


@documented
@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which part of a database is the graph.

    Labels, key and types that are not given are Article, title and LINKS_TO. Where those select no
    graph, graphresp takes them from the database. `key`, `caption` and `weight` also take a
    mapping by label or type, in which "*" stands for all others. So do the two filters, where "*"
    stands for all.

    Raises:
        InputError: A value has the wrong form, or a type is one of graphresp's own.

    Example:
        >>> graphresp.Selection().labels
        ('Article',)
        >>> graphresp.Selection(labels="*", key={"Country": "code", "*": "id"}).key
        {'Country': 'code', '*': 'id'}
    """

    labels: Sequence[str] = _graph(
        (),
        "Node label, or '*' for all. By default Article, or else all.",
        "LABEL",
        name="label",
        typed=list[str],
    )
    key: PerName = _properties(
        _USUAL["key"],
        "The property or column that names a node, for all labels or for one.",
        "[LABEL=]PROPERTY",
    )
    caption: PerName | None = _properties(
        None,
        "Shown and accepted in questions, where the key is an id. A comma joins properties. "
        "Of several, the first that a node has.",
        "[LABEL=]PROPERTY",
    )
    rels: Sequence[str] = _graph(
        _USUAL["rels"],
        "Relationship type, or '*' for all; with a direction, 'T>' or '<T'. "
        "By default LINKS_TO, or else all.",
        "TYPE",
        name="rel",
        typed=list[str],
    )
    weight: PerName | None = _properties(
        None,
        "The property or column with link weights; for a type, also a number. "
        "For a label, its nodes' property weighs their relationships.",
        "[TYPE=|LABEL=]PROPERTY",
    )
    undirected: bool = _graph(False, "Count each link both ways.")
    query: str | None = _graph(
        None, "Read-only Cypher that returns source, target and perhaps weight.", "CYPHER"
    )
    reverse: bool = _graph(False, "Turn every link round.")
    teleport: str | None = _graph(
        None, "Jumps land by this node property, or column of the table of nodes.", "NAME"
    )
    without: Sequence[Key] = declare_without()
    without_rels: Sequence[str] = declare_without_rels()
    node_filter: Filters | None = _filter(
        "Keep only the nodes n for which this Cypher predicate holds, such as n.active.",
        "[LABEL=]CYPHER",
    )
    rel_filter: Filters | None = _filter(
        "Likewise for the relationships r, such as r.ended IS NULL.", "[TYPE=]CYPHER"
    )
    time: PerName | None = _time(
        "The property or column with the times, so that paths go only forward in time. "
        "A node's time holds for its relationships. A comma joins a date and an hour.",
        "[TYPE=|LABEL=]PROPERTY",
        typed=list[str],
        hash=False,
        manual="See [time and money](time.md).",
    )
    amount: PerName | None = _time(
        "The one with the payments' amounts, to follow money.",
        "[TYPE=|LABEL=]PROPERTY",
        typed=list[str],
        hash=False,
    )
    time_format: str | None = _time("How the times are written, such as %d/%m/%Y.", "FORMAT")
    since: Moment | None = declare_since()
    until: Moment | None = declare_until()

    def __post_init__(self) -> None:
        without_amounts(self, "rels")
        as_text_tuples(self, "without_rels")
        for name in FILTERS:
            as_filters(self, name)
            require(
                not (self.query and getattr(self, name)),
                f"The {option('query')} chooses the graph. Put the predicate of {option(name)} "
                "into its WHERE.",
            )
        for name in filter(partial(is_given, self), ("labels", "rels", "without")):
            as_tuples(self, name)
            object.__setattr__(self, name, tuple(dict.fromkeys(getattr(self, name))))
        for name in ("key", "caption", "weight", "time", "amount"):
            as_per_name(self, name, repeats=name == "caption")
        as_moments(self, *WINDOW)
        require_time(self)
        check_single_names(self)
        check_declared(self)
        if not (self.labels or self.query):
            object.__setattr__(self, "labels", _USUAL["labels"])
        require(bool(self.rels), f"Name at least one relationship type with {option('rels')}.")
        for rel in self.rels:
            require(
                str(rel).strip("<>") not in OUR_TYPES,
                f"{rel} relationships are graphresp's results, not links. Name another "
                f"{option('rels')}.",
            )

    def __reduce__(self) -> tuple[Callable[[], "Selection"], tuple[()]]:
        """Pickle only what was given, so that the rest is still known as not given."""
        given = {name: value for name, value in vars(self).items() if is_given(self, name)}
        return partial(type(self), **given), ()


@dataclass(frozen=True, kw_only=True)
class Omissions:
    """What one question leaves out of the graph. It is false if that is nothing."""

    without: Sequence[Key] = declare_without()
    without_rels: Sequence[str] = declare_without_rels()
    since: Moment | None = declare_since()
    until: Moment | None = declare_until()

    def __post_init__(self) -> None:
        as_tuples(self, "without")
        object.__setattr__(self, "without", tuple(dict.fromkeys(self.without)))
        as_text_tuples(self, "without_rels")
        as_moments(self, *WINDOW)

    def __bool__(self) -> bool:
        return any(vars(self).values())

    @classmethod
    def of(cls, options: object) -> "Omissions":
        """Take the omissions from a `Selection` or a `Question`."""
        return cls(**{each.name: getattr(options, each.name) for each in fields(cls)})

    def added_to(self, selection: Selection) -> Selection:
        """Return the selection that also leaves these out. An end of a window replaces its own."""
        both: Given = {
            name: own if name in WINDOW else (*getattr(selection, name), *own)
            for name, own in vars(self).items()
            if own
        }
        return replace(selection, **both)


def require_time(options: object) -> None:
    """Refuse the options that have a meaning only together with `time`, if that is not given."""
    for name in ("amount", "time_format"):
        require(
            bool(vars(options)["time"] or not vars(options)[name]),
            f"{option(name)} goes with {option('time')}. Name the times with that.",
        )


def is_given(selection: Selection, name: str) -> bool:
    """Say whether the caller chose a field's value, so that no database may overrule it."""
    return name not in _USUAL or getattr(selection, name) is not _USUAL[name]


def sources(choice: PerName | None) -> dict[str, Sources]:
    """Return a `key`, `caption` or `weight` by label or type, with that for all others last."""
    if not isinstance(choice, Mapping):
        return {ALL: ((str(choice),),)} if choice else {}
    return {name: as_sources(choice[name]) for name in sorted(choice, key=lambda n: n == ALL)}


def per_name(choice: PerName | None) -> dict[str, str]:
    """Return the first property that a `key`, `caption` or `weight` has for each label or type."""
    return {name: found[0][0] for name, found in sources(choice).items()}


def as_texts(choice: PerName | None) -> list[str]:
    """Return a `key`, `caption` or `weight` as users type it, such as ["Person=name,surname"]."""
    return [
        ",".join(joined) if name == ALL else f"{name}={','.join(joined)}"
        for name, found in sources(choice).items()
        for joined in found
    ]


def predicates(filters: Filters | None) -> list[tuple[str, str]]:
    """List each predicate of a filter after its label or type, which is "*" if it holds for all.

    Only a database can tell if a text begins with such a name, and `Scope` has had that done.
    """
    by_name = filters if isinstance(filters, Mapping) else {ALL: filters or ()}
    return [
        (name, text)
        for name, texts in by_name.items()
        for text in ([texts] if isinstance(texts, str) else texts)
    ]


def filter_texts(filters: Filters | None) -> list[str]:
    """Return a filter as users type it, such as ["User=n.active"]."""
    return [text if name == ALL else f"{name}={text}" for name, text in predicates(filters)]


def weight_text(weight: PerName | None) -> str | None:
    """Return the one text by which a snapshot knows its weights."""
    return ", ".join(as_texts(weight)) or None


def has_signs(selection: Selection) -> bool:
    """Say whether a selection uses `*`, an arrow, or an entry by label or type."""
    choices = selection.key, selection.caption, selection.weight
    by_name = any(isinstance(each, Mapping) for each in choices)
    return (
        by_name or ALL in selection.labels or any(rel != rel.strip("<*>") for rel in selection.rels)
    )


def has_several_sources(selection: Selection) -> bool:
    """Say whether a key or caption joins properties, or tries several in turn."""
    choices = (*sources(selection.key).values(), *sources(selection.caption).values())
    return any(len(found) > 1 or len(found[0]) > 1 for found in choices)


def has_arrows(selection: Selection) -> bool:
    """Say whether some relationship type is given a direction of its own."""
    return any(rel != rel.strip("<>") for rel in selection.rels)


def has_own_keys(selection: Selection) -> bool:
    """Say whether keys go by label. They are then unique only within one, and may be mere ids."""
    return ALL in selection.labels or isinstance(selection.key, Mapping)
