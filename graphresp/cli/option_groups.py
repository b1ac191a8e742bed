"""The options that commands share, each declared once.

A command takes a group as one parameter, and `command` spreads its fields into options.
"""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Annotated, Any, cast, get_args

import typer

from graphresp.errors import UsageError
from graphresp.options import Format, Reading, Selection, Settings
from graphresp.progress import log


def option(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


Name = Annotated[str, option("Output", "Which analysis.", "--name", metavar="NAME")]
Json = Annotated[bool, option("Output", "Print JSON instead of tables.", "--json")]
NoOpen = Annotated[bool, option("Output", "Open no web browser.", "--no-open")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Delete without asking.")]
From = Annotated[str, typer.Argument(metavar="FROM", help="A member.")]
To = Annotated[str, typer.Argument(metavar="TO", help="Another member.")]

_C, _G, _F, _Q, _N, _M, _O = (
    "Connection",
    "Graph",
    "File",
    "Question",
    "Friends",
    "Computing",
    "Output",
)


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value}


def unused(reason: str, group: Any, *names: str) -> None:
    """Point out those of a group's options, or of the ones named, that were given in vain."""
    given = [
        f"--{field.name.replace('_', '-')}"
        for field in fields(group)
        if field.name in (names or [field.name]) and getattr(group, field.name) != field.default
    ]
    if given:
        log.warning(
            f"{', '.join(given)} {'has' if len(given) == 1 else 'have'} no effect: {reason}."
        )


@dataclass
class Connection:
    uri: Annotated[
        str | None, option(_C, "Or NEO4J_URI. With neither: the bundled server.", metavar="URI")
    ] = None
    user: Annotated[
        str | None,
        option(
            _C,
            "Or NEO4J_USERNAME. The password is NEO4J_PASSWORD, or is asked for.",
            metavar="NAME",
        ),
    ] = None
    database: Annotated[
        str | None, option(_C, "Or NEO4J_DATABASE, or the server's default.", metavar="NAME")
    ] = None
    env_file: Annotated[
        Path | None, option(_C, "A file of those variables, as Aura hands out.", metavar="FILE")
    ] = None


@dataclass
class Shape:
    """What the graph looks like, in a database and in a file."""

    label: Annotated[
        list[str] | None,
        option(_G, "Node label, Article by default. Repeat for any of several.", metavar="LABEL"),
    ] = None
    key: Annotated[
        str | None,
        option(
            _G, "The property or column that names a node, title by default.", metavar="PROPERTY"
        ),
    ] = None
    caption: Annotated[
        str | None,
        option(_G, "Shown and accepted in questions, where the key is an id.", metavar="PROPERTY"),
    ] = None
    rel: Annotated[
        list[str] | None,
        option(_G, "Relationship type, LINKS_TO by default. Repeatable.", metavar="TYPE"),
    ] = None
    weight: Annotated[
        str | None, option(_G, "The property or column with link weights.", metavar="PROPERTY")
    ] = None
    undirected: Annotated[bool, option(_G, "Count each link both ways.", "--undirected")] = False
    reverse: Annotated[bool, option(_G, "Turn every link round.", "--reverse")] = False
    teleport: Annotated[
        str | None,
        option(_G, "Jumps land by this node property, or column of --nodes.", metavar="NAME"),
    ] = None
    nodes: Annotated[
        Path | None, option(_F, "A list of titles, or a table of ids and titles.", metavar="FILE")
    ] = None
    format: Annotated[
        str | None,
        option(
            _F,
            f"Overrule the content: {', '.join(get_args(Format))}.",
            "--format",
            metavar="FORMAT",
        ),
    ] = None
    columns: Annotated[
        str | None,
        option(_F, "The source and target columns, by name or number.", metavar="FROM,TO"),
    ] = None
    sheet: Annotated[
        str | None, option(_F, "The workbook's sheet that has the links.", metavar="NAME")
    ] = None
    decode_titles: Annotated[
        bool, option(_F, "Turn %C3%A9 into é, and _ into a space.", "--decode-titles")
    ] = False

    def selection(self, base: Selection | None = None, **more: Any) -> Selection:
        """`base`, or the defaults, with whatever was given."""
        changes = _given(
            labels=self.label, key=self.key, caption=self.caption, rels=self.rel,
            weight=self.weight, undirected=self.undirected, reverse=self.reverse,
            teleport=self.teleport, **more,
        )  # fmt: skip
        return replace(base, **changes) if base else Selection(**changes)

    def reading(self) -> Reading:
        return Reading(
            nodes=self.nodes,
            format=cast(Any, self.format),
            columns=[name.strip() for name in self.columns.split(",")] if self.columns else (),
            key=self.key,
            caption=self.caption,
            weight=self.weight,
            undirected=self.undirected,
            decode_titles=self.decode_titles,
            reverse=self.reverse,
            teleport=self.teleport,
            sheet=self.sheet,
        )


@dataclass
class Source(Shape):
    query: Annotated[
        str | None,
        option(
            _G, "Read-only Cypher that returns source, target and perhaps weight.", metavar="CYPHER"
        ),
    ] = None
    file: Annotated[
        Path | None,
        option(
            _F,
            "Read the graph from a file, a snapshot or a wiki's dump, not from Neo4j.",
            "--file",
            metavar="FILE",
        ),
    ] = None

    def __post_init__(self) -> None:
        if not self.file and (self.nodes or self.format or self.columns or self.decode_titles):
            raise UsageError("--nodes, --format, --columns and --decode-titles go with --file.")
        if self.sheet and not self.file:
            raise UsageError("--sheet goes with --file.")
        if self.query and (self.file or self.rel or self.weight):
            raise UsageError(
                "--query chooses the links and weights: leave out --file, --rel, --weight."
            )

    def selection(self, base: Selection | None = None, **more: Any) -> Selection:
        return super().selection(base, query=self.query, **more)


@dataclass
class Machine:
    threads: Annotated[int | None, option(_M, "Use at most this many cores.", metavar="N")] = None
    memory: Annotated[
        float | None,
        option(_M, "Use at most this much memory. By default, what is free.", metavar="GB"),
    ] = None


@dataclass
class Accuracy(Machine):
    alpha: Annotated[float, option(_M, "The damping factor.", metavar="NUMBER")] = Settings.alpha
    tolerance: Annotated[float, option(_M, "The error bound to prove.", metavar="NUMBER")] = (
        Settings.tolerance
    )


@dataclass
class Solving(Accuracy):
    seed: Annotated[
        list[str] | None,
        option(_M, "Jumps land only on seeds. Repeatable.", "--seed", metavar="TITLE[=WEIGHT]"),
    ] = None


@dataclass
class Computing(Solving):
    scheduler: Annotated[
        str | None, option(_M, "Spread the reduction over this Dask cluster.", metavar="ADDRESS")
    ] = None


@dataclass
class Network:
    """The shape of a subset and its friend network."""

    size: Annotated[
        int, option(_Q, "Members to take from those that gain, and that lose.", metavar="N")
    ] = 20
    include_endpoints: Annotated[
        bool, option(_Q, "Make --inject and --absorb members too.", "--include-endpoints")
    ] = False
    friends: Annotated[int, option(_N, "Friends and followers of each member.", metavar="N")] = 4
    levels: Annotated[int, option(_N, "Steps out from the roots.", metavar="N")] = 2
    component: Annotated[
        str, option(_N, "The matrix to read them from.", metavar="rr+qrnd|r|rr|qr")
    ] = "rr+qrnd"


@dataclass
class Asking(Network):
    inject: Annotated[
        list[str] | None,
        option(_Q, "Where probability goes in. Repeat to share it.", metavar="TITLE"),
    ] = None
    absorb: Annotated[
        list[str] | None, option(_Q, "Where it comes out. Repeat to share it.", metavar="TITLE")
    ] = None
    pump: Annotated[
        list[str] | None, option(_Q, "Any amount at a node. Repeatable.", metavar="TITLE=AMOUNT")
    ] = None
    link: Annotated[
        tuple[str, str] | None,
        option(_Q, "Strengthen this link instead of pumping.", metavar="FROM TO"),
    ] = None
    member: Annotated[
        list[str] | None, option(_Q, "Choose the subset yourself. Repeatable.", metavar="TITLE")
    ] = None
    members: Annotated[
        Path | None,
        option(_Q, "The same from a file, perhaps with a group column.", metavar="FILE"),
    ] = None
    root: Annotated[
        list[str] | None, option(_N, "A member to start from. Repeatable.", metavar="TITLE")
    ] = None

    def titles(self) -> list[str]:
        """All but those in the file of members."""
        named = self.inject, self.absorb, self.amounts(), self.link, self.member, self.root
        return [title for titles in named for title in titles or ()]

    def amounts(self) -> dict[Any, float]:
        amounts: dict[Any, float] = {}
        for text in self.pump or ():
            title, _, amount = text.rpartition("=")
            try:
                amounts[title] = amounts.get(title, 0) + float(amount if title else "")
            except ValueError:
                raise UsageError(
                    f"--pump takes TITLE=AMOUNT, such as Physics=-0.5, not {text!r}."
                ) from None
        return amounts


@dataclass
class Saving:
    figures: Annotated[Path | None, option(_O, "Save each figure here.", metavar="DIR")] = None
    figure_format: Annotated[str, option(_O, "For --figures.", metavar="svg|pdf")] = "svg"
    tables: Annotated[Path | None, option(_O, "Save each table here as CSV.", metavar="DIR")] = None
    no_open: NoOpen = False

    def __post_init__(self) -> None:
        if self.figure_format not in ("svg", "pdf"):
            raise UsageError("--figure-format must be svg or pdf.")
        if not self.figures:
            unused("it goes with --figures", self, "figure_format")


@dataclass
class Results(Saving):
    report: Annotated[Path | None, option(_O, "Write the HTML report.", metavar="FILE")] = None
    csv: Annotated[Path | None, option(_O, "Write every node's values.", metavar="FILE")] = None
    json: Json = False
