"""The groups of options that commands share. `spreading.py` says how a group becomes flags.

The library's options are declared in `graphresp.options`. Only the command line's own are here.
"""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

from graphresp.cli import flags
from graphresp.cli.spreading import some_of
from graphresp.errors import UsageError, option
from graphresp.options import (
    DEFAULT_NAME,
    FigureFormat,
    Key,
    NodeQuery,
    Omissions,
    Question,
    Reading,
    Selection,
    Settings,
    weight_text,
)
from graphresp.options.declaring import Given, check_declared, declare, options_of
from graphresp.options.selection import FILTERS
from graphresp.runtime.progress import log

output = partial(declare, panel="Output")
_question = partial(declare, None, panel="Question")
_end = partial(declare, None, is_argument=True)
_connection = partial(declare, None, panel="Connection")

NAME = output(DEFAULT_NAME, "The name under which the analysis is stored.", "NAME")
JSON = output(False, "Print JSON instead of tables.", manual="See [results](results.md).")
NO_OPEN = output(False, "Open no web browser.")
YES = declare(
    False,
    "Do it without asking.",
    short="-y",
    manual="That is deleting, or [writing to a graph that graphresp chose](schemas.md#storing).",
)

_OF_ONE = ("each", "show")  # options that have a meaning only for the answer to one question

Machine = Annotated[Settings, some_of(Settings, only=["threads", "memory"])]
Accuracy = Annotated[Settings, some_of(Settings, but=["seeds", "scheduler"])]
Solving = Annotated[Settings, some_of(Settings, but=["scheduler"])]
# The options of an analysis that name no node, and so can hold for many questions.
Network = Annotated[Given, tuple(o for o in some_of(Question, but=_OF_ONE) if not o.names_nodes)]


def changed(group: object, *only: str) -> list[str]:
    """List the flags of a dataclass of options that were given, or `only` of these fields."""
    options = (o for o in options_of(type(group)) if o.field in (only or [o.field]))
    return [flags.of_name(o.name) for o in options if getattr(group, o.field) != o.default]


def unused(reason: str, given: list[str]) -> None:
    """Warn that these flags, if there are any, were given in vain."""
    if given:
        verb = "has" if len(given) == 1 else "have"
        log.warning(f"{', '.join(given)} {verb} no effect: {reason}.")


@dataclass
class Connection:
    """Which database to use. What is not given here comes from the environment."""

    uri: str | None = _connection("Or NEO4J_URI. With neither: the bundled server.", "URI")
    user: str | None = _connection(
        "Or NEO4J_USERNAME. The password is NEO4J_PASSWORD, or is asked for.", "NAME"
    )
    database: str | None = _connection("Or NEO4J_DATABASE, or the server's default.", "NAME")
    env_file: Path | None = _connection("A file of those variables, as Aura hands out.", "FILE")


@dataclass
class Shape:
    """What the graph looks like, in a database and in a file."""

    selected: Annotated[Given, some_of(Selection, but=["query", *FILTERS])]
    of_file: Annotated[Given, some_of(Reading)]

    def __post_init__(self) -> None:
        for name in ("key", "caption", "weight", "without", "time", "amount"):
            if "" in (texts := self.selected.get(name, [])):
                raise UsageError(f"--{name} is empty. Give it a value, or leave it out.")
            plain = [text for text in texts if "=" not in text]
            if name in ("key", "weight") and len(plain) > 1 and "," not in plain[0]:
                log.warning(f"Only the last --{name} counts.")
                self.selected[name] = [text for text in texts if "=" in text] + plain[-1:]

    def selection(self, base: Selection | None = None) -> Selection:
        """Return `base`, or else the default selection, with whatever was given."""
        if not base:
            return Selection(**self.selected)
        given = {n: value for n, value in self.selected.items() if n not in vars(Omissions())}
        return self.omissions().added_to(replace(base, **given))

    def omissions(self) -> Omissions:
        """Return the nodes, types and times to leave out."""
        return Omissions(**{n: self.selected.get(n, none) for n, none in vars(Omissions()).items()})

    def reading(self) -> Reading:
        """Return how to read a file, which has one key and one caption for all labels."""
        given = {o.field: self.selected.get(o.field) for o in options_of(Reading)}
        keys, captions = given["key"] or [], given["caption"] or []
        given["key"] = keys[0] if len(keys) == 1 else None
        if len(captions) == 1 or any("=" in text for text in captions):
            given["caption"] = captions[0] if len(captions) == 1 else None
        given["weight"] = weight_text(Selection(weight=given["weight"]).weight)
        return Reading(**{name: value for name, value in given.items() if value}, **self.of_file)


@dataclass
class Source(Shape):
    """Where the graph comes from: a selection in a database, or a file."""

    selected: Annotated[Given, some_of(Selection)]
    file: Path | None = declare(
        None, "Read the graph from a file, a snapshot or a wiki's dump, not from Neo4j.", "FILE",
        panel="File",
    )  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.of_file and not self.file:
            raise UsageError(f"{option(next(iter(self.of_file)))} goes with --file.")
        if "query" in self.selected and (self.file or {"rels", "weight"} & set(self.selected)):
            raise UsageError(
                "--query chooses the links and weights: leave out --file, --rel, --weight."
            )

    def paths(self) -> list[Path]:
        """List the files that the graph is read from, its own first."""
        return list(filter(None, [self.file, self.of_file.get("nodes")]))


@dataclass
class Asking:
    """The question of an analysis, whose members may also come from a file."""

    given: Annotated[Given, some_of(Question, but=_OF_ONE)]
    members: Path | None = declare(
        None,
        "Take the members from a file, perhaps with a column group.",
        "FILE",
        panel="Question",
        manual="Each group's members then stand together.",
    )

    def titles(self) -> list[Key]:
        """List every title that these options name, apart from those in the file of members."""
        named = (self.given.get(o.field, ()) for o in options_of(Question) if o.names_nodes)
        return [title for titles in named for title in titles]


@dataclass
class Queries:
    """Cypher that chooses starts and ends. Only the command line takes that."""

    from_query: list[str] | None = _question(
        "Start at the nodes that this read-only query returns.", "CYPHER"
    )
    to_query: list[str] | None = _question("End at the nodes that it returns.", "CYPHER")

    def sets(self) -> list[list[NodeQuery]]:
        """Return the queries for the starts, and those for the ends."""
        return [list(map(NodeQuery, texts or ())) for texts in (self.from_query, self.to_query)]


@dataclass
class Analysing(Queries, Asking):
    """The question of an analysis that is the command's whole answer."""

    given: Annotated[Given, some_of(Question)]

    def __post_init__(self) -> None:
        for side, queries in zip(("inject", "absorb"), self.sets(), strict=True):
            if queries:
                self.given[side] = [*self.given.get(side, ()), *queries]


@dataclass
class Ends(Queries):
    """The starts and ends of a question, as arguments and as options."""

    first: str | None = _end(
        "Where the flow starts: a node, or 'Label:*' for all with that label.", "[FROM]"
    )
    second: str | None = _end(
        "Where it ends. With one of the options for a side, leave that out.", "[TO]"
    )
    starts: list[str] | None = _question("One more start.", "NODE", name="from")
    ends: list[str] | None = _question("One more end.", "NODE", name="to")

    def sides(self) -> Given:
        """Return the question's `start` and `end`. A lone argument is for an empty side."""
        from_queries, to_queries = self.sets()
        starts, ends = [*(self.starts or ()), *from_queries], [*(self.ends or ()), *to_queries]
        first, second = ([] if name is None else [name] for name in (self.first, self.second))
        if starts and not (ends or second):
            first, second = [], first
        if not (first + starts and second + ends):
            raise UsageError(
                "Name a start and an end: as FROM TO, or with --from, --to, --from-query and "
                "--to-query."
            )
        return {"start": first + starts, "end": second + ends}


@dataclass
class Saving:
    """Where to save a result's figures and tables."""

    figures: Path | None = output(None, "Save each figure here.", "DIR")
    figure_format: FigureFormat = output(
        "svg",
        "The format of those figures.",
        manual="A PDF needs an installed font for CJK titles.",
    )
    tables: Path | None = output(
        None, "Save each table here as CSV.", "DIR",
        manual="Those are the trace's, the members, the labelled matrices and both networks.",
    )  # fmt: skip
    no_open: bool = NO_OPEN

    def __post_init__(self) -> None:
        check_declared(self)
        if not self.figures:
            unused("it goes with --figures", changed(self, "figure_format"))


@dataclass
class Reporting(Saving):
    """Where to save a result's figures, tables and report."""

    report: Path | None = output(
        None, "Write the HTML report.", "FILE",
        manual="Heat maps show values on hover for up to 250 members.",
    )  # fmt: skip


@dataclass
class Results(Reporting):
    """All that an analysis can save and print."""

    csv: Path | None = output(None, "Write every node's values.", "FILE")
    json: bool = JSON
