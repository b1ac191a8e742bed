"""Reading a graph file, and asking the person at the terminal where a table is unclear."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path

import typer

from graphresp.cli import console, option_groups
from graphresp.errors import UnclearEndsError
from graphresp.files.read import read_graph
from graphresp.graph.model import Graph
from graphresp.options import Settings
from graphresp.views.text import printable, say


def read(path: Path, shape: option_groups.Shape, settings: Settings | None = None) -> Graph:
    return _whole(path, shape, settings).without(shape.without or ())


def _whole(path: Path, shape: option_groups.Shape, settings: Settings | None) -> Graph:
    try:
        return read_graph(path, shape.reading(), settings)
    except UnclearEndsError as unclear:
        if not (sys.stdin.isatty() and sys.stderr.isatty()):
            raise
        say(console.messages, str(unclear))
        columns = _chosen(unclear.suggested)
    graph = read_graph(path, replace(shape, columns=columns).reading(), settings)
    say(console.messages, f"Next time, add --columns {shlex.quote(columns)}", "bold")
    return graph


def _chosen(suggested: str | None) -> str:
    prompt = "Source and target, as FROM,TO" + (f" [{printable(suggested)}]" if suggested else "")
    while True:
        answer = str(typer.prompt(prompt, suggested, show_default=False, err=True)).strip()
        if len(list(filter(str.strip, answer.split(",")))) == 2 == len(answer.split(",")):
            return answer
