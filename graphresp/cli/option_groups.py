"""The options that commands share, each declared once.

A command takes a group as one parameter, and `command` spreads its fields into options.
"""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, cast, get_args

import typer

from graphresp.cli import flags
from graphresp.cli.command import flag, option
from graphresp.errors import UsageError
from graphresp.options import (
    DEFAULT_NAME,
    FigureFormat,
    Format,
    Reading,
    Selection,
    Settings,
    amounts_in,
    weight_text,
)
from graphresp.runtime.progress import log

NAME = option("Output", "Which analysis.", "NAME", DEFAULT_NAME)
JSON = flag("Output", "Print JSON instead of tables.")
NO_OPEN = flag("Output", "Open no web browser.")
YES = typer.Option(False, "--yes", "-y", help="Do it without asking.")

_C, _G, _F, _Q = "Connection", "Graph", "File", "Question"
_N, _M, _O = "Friends", "Computing", "Output"


def _namesakes(kind: type, values: dict[str, Any]) -> dict[str, Any]:
    """The values that were given for the fields of one of the library's classes."""
    return {field.name: values[field.name] for field in fields(kind) if values.get(field.name)}


def unused(reason: str, group: Any, *names: str) -> None:
    """Point out those of a group's options, or of the ones named, that were given in vain."""
    changed = (
        f.name for f in fields(group) if getattr(group, f.name) != cast(Any, f.default).default
    )
    given = [flags.of_field(name) for name in changed if name in (names or [name])]
    if given:
        verb = "has" if len(given) == 1 else "have"
        log.warning(f"{', '.join(given)} {verb} no effect: {reason}.")


@dataclass
class Connection:
    uri: str | None = option(_C, "Or NEO4J_URI. With neither: the bundled server.", "URI")
    user: str | None = option(
        _C, "Or NEO4J_USERNAME. The password is NEO4J_PASSWORD, or is asked for.", "NAME"
    )
    database: str | None = option(_C, "Or NEO4J_DATABASE, or the server's default.", "NAME")
    env_file: Path | None = option(_C, "A file of those variables, as Aura hands out.", "FILE")


@dataclass
class Shape:
    """What the graph looks like, in a database and in a file."""

    label: list[str] | None = option(
        _G, "Node label, or '*' for all. Repeatable. By default Article, or else all.", "LABEL"
    )
    key: list[str] | None = option(
        _G, "The property or column that names a node. Repeat for each label.", "[LABEL=]PROPERTY"
    )
    caption: list[str] | None = option(
        _G,
        "Shown and accepted in questions, where the key is an id. A comma joins properties. "
        "If repeated, the first that a node has.",
        "[LABEL=]PROPERTY",
    )
    rel: list[str] | None = option(
        _G,
        "Relationship type, or '*' for all; with a direction, 'T>' or '<T'. Repeatable. "
        "By default LINKS_TO, or else all.",
        "TYPE",
    )
    weight: list[str] | None = option(
        _G,
        "The property or column with link weights; for a type, also a number.",
        "[TYPE=]PROPERTY",
    )
    without: list[str] | None = option(_G, "Leave this node and its links out. Repeatable.", "NODE")
    undirected: bool = flag(_G, "Count each link both ways.")
    reverse: bool = flag(_G, "Turn every link round.")
    teleport: str | None = option(
        _G, "Jumps land by this node property, or column of --nodes.", "NAME"
    )
    nodes: Path | None = option(_F, "A list of titles, or a table of ids and titles.", "FILE")
    format: str | None = option(
        _F, f"Overrule the content: {', '.join(get_args(Format))}.", "FORMAT"
    )
    columns: str | None = option(_F, "The source and target columns, by name or number.", "FROM,TO")
    sheet: str | None = option(_F, "The workbook's sheet that has the links.", "NAME")
    type_column: str | None = option(_F, "The column that has each link's type.", "NAME")
    label_column: str | None = option(_F, "The column of --nodes that has their labels.", "NAME")
    decode_titles: bool = flag(_F, "Turn %C3%A9 into é, and _ into a space.")

    def __post_init__(self) -> None:
        for name in ("key", "caption", "weight", "without"):
            if "" in (texts := getattr(self, name) or []):
                raise UsageError(f"--{name} is empty. Give it a value, or leave it out.")
            plain = [text for text in texts if "=" not in text]
            if name in ("key", "weight") and len(plain) > 1 and "," not in plain[0]:
                log.warning(f"Only the last --{name} counts.")
                setattr(self, name, [text for text in texts if "=" in text] + plain[-1:])

    def selection(self, base: Selection | None = None) -> Selection:
        """`base`, or the defaults, with whatever was given."""
        given = _namesakes(Selection, vars(self) | {"labels": self.label, "rels": self.rel})
        given["without"] = (*(base.without if base else ()), *given.get("without", ()))
        return replace(base, **given) if base else Selection(**given)

    def reading(self) -> Reading:
        columns = self.columns and [name.strip() for name in self.columns.split(",")]
        # A file has one column for all labels.
        caption: str | list[str] | None
        key, caption = (
            texts[0] if texts and len(texts) == 1 else None for texts in (self.key, self.caption)
        )
        if self.caption and not caption and not any("=" in text for text in self.caption):
            caption = self.caption
        given = {
            "columns": columns,
            "key": key,
            "caption": caption,
            "weight": weight_text(Selection(weight=self.weight).weight),
        }
        return Reading(**_namesakes(Reading, vars(self) | given))


@dataclass
class Source(Shape):
    query: str | None = option(
        _G, "Read-only Cypher that returns source, target and perhaps weight.", "CYPHER"
    )
    file: Path | None = option(
        _F, "Read the graph from a file, a snapshot or a wiki's dump, not from Neo4j.", "FILE"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.file and (self.nodes or self.format or self.columns or self.decode_titles):
            raise UsageError("--nodes, --format, --columns and --decode-titles go with --file.")
        for name in ("sheet", "type_column", "label_column"):
            if getattr(self, name) and not self.file:
                raise UsageError(f"{flags.of_field(name)} goes with --file.")
        if self.query and (self.file or self.rel or self.weight):
            raise UsageError(
                "--query chooses the links and weights: leave out --file, --rel, --weight."
            )


@dataclass
class Machine:
    threads: int | None = option(_M, "Use at most this many cores.", "N")
    memory: float | None = option(
        _M, "Use at most this much memory. By default, what is free.", "GB"
    )


@dataclass
class Accuracy(Machine):
    alpha: float = option(_M, "The damping factor.", "NUMBER", Settings.alpha)
    tolerance: float = option(_M, "The error bound to prove.", "NUMBER", Settings.tolerance)


@dataclass
class Solving(Accuracy):
    seed: list[str] | None = option(_M, "Jumps land only on seeds. Repeatable.", "TITLE[=WEIGHT]")


@dataclass
class Computing(Solving):
    scheduler: str | None = option(_M, "Spread the reduction over this Dask cluster.", "ADDRESS")


@dataclass
class Network:
    """The shape of a subset and its friend network."""

    size: int = option(_Q, "Members to take from those that gain, and that lose.", "N", 20)
    include_endpoints: bool = flag(_Q, "Make --inject and --absorb members too.")
    friends: int = option(_N, "Friends and followers of each member.", "N", 4)
    levels: int = option(_N, "Steps out from the roots.", "N", 2)
    component: str = option(_N, "The matrix to read them from.", "rr+qrnd|r|rr|qr", "rr+qrnd")


@dataclass
class Asking(Network):
    inject: list[str] | None = option(_Q, "Where probability goes in. Repeat to share it.", "TITLE")
    absorb: list[str] | None = option(_Q, "Where it comes out. Repeat to share it.", "TITLE")
    pump: list[str] | None = option(_Q, "Any amount at a node. Repeatable.", "TITLE=AMOUNT")
    link: tuple[str, str] | None = option(_Q, "Strengthen this link instead of pumping.", "FROM TO")
    member: list[str] | None = option(_Q, "Choose the subset yourself. Repeatable.", "TITLE")
    members: Path | None = option(_Q, "The same from a file, perhaps with a group column.", "FILE")
    root: list[str] | None = option(_N, "A member to start from. Repeatable.", "TITLE")

    def titles(self) -> list[str]:
        """Every title that these options name, apart from those in the file of members."""
        pumped = amounts_in(self.pump or ())
        named = self.inject, self.absorb, pumped, self.link, self.member, self.root
        return [str(title) for titles in named for title in titles or ()]


@dataclass
class Saving:
    figures: Path | None = option(_O, "Save each figure here.", "DIR")
    figure_format: str = option(_O, "For --figures.", "svg|pdf", "svg")
    tables: Path | None = option(_O, "Save each table here as CSV.", "DIR")
    no_open: bool = NO_OPEN

    def __post_init__(self) -> None:
        if self.figure_format not in ("svg", "pdf"):
            raise UsageError("--figure-format must be svg or pdf.")
        self.kind = cast(FigureFormat, self.figure_format)
        if not self.figures:
            unused("it goes with --figures", self, "figure_format")


@dataclass
class Results(Saving):
    report: Path | None = option(_O, "Write the HTML report.", "FILE")
    csv: Path | None = option(_O, "Write every node's values.", "FILE")
    json: bool = JSON
