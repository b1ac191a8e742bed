"""Reading a graph file, and asking the person at the terminal where a table is unclear."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path

import typer

from graphresp.cli import console, option_groups
from graphresp.errors import UnclearEndsError
from graphresp.files.read import read_checked
from graphresp.graph.model import Graph, omitting
from graphresp.graph.origin import refuse_other_filters
from graphresp.graph.title_check import NodeCheck, no_check
from graphresp.options import Settings
from graphresp.views.text import printable, say


def read(
    path: Path, shape: option_groups.Shape, settings: Settings, check: NodeCheck = no_check
) -> Graph:
    """Read a graph file as the options say, and leave out what they name."""
    graph = _whole(path, shape, settings, check)
    refuse_other_filters(graph.origin, shape.selection())
    return omitting(graph, shape.omissions())


def _whole(path: Path, shape: option_groups.Shape, settings: Settings, check: NodeCheck) -> Graph:
    """Read the file. If a table's ends are unclear and there is a terminal, ask for them."""
    without_rels = shape.omissions().without_rels
    try:
        return read_checked(path, shape.reading(), settings, check, without_rels)
    except UnclearEndsError as unclear:
        if not (sys.stdin.isatty() and sys.stderr.isatty()):
            raise
        say(console.messages, str(unclear))
        columns = _chosen(unclear.suggested)
    chosen = [name.strip() for name in columns.split(",")]
    graph = read_checked(
        path, replace(shape.reading(), columns=chosen), settings, check, without_rels
    )
    say(console.messages, f"Next time, add --columns {shlex.quote(columns)}", "bold")
    return graph


def _chosen(suggested: str | None) -> str:
    """Ask for the source and target columns until the answer names two."""
    prompt = "Source and target, as FROM,TO" + (f" [{printable(suggested)}]" if suggested else "")
    while True:
        answer = str(typer.prompt(prompt, suggested, show_default=False, err=True)).strip()
        if len(list(filter(str.strip, answer.split(",")))) == 2 == len(answer.split(",")):
            return answer
