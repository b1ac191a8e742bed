"""Tables for the terminal. Users' text is never read as markup."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from graphresp.database.cypher.cypher_text import literal
from graphresp.progress import counted
from graphresp.result import Analysis, hidden_links, records
from graphresp.views import words
from graphresp.views.text import printable, say

_HIDDEN_SHOWN = 5
_STYLES = {1: "blue", -1: "red", 0: ""}


def table(
    console: Console,
    headers: Sequence[str],
    rows: Iterable[Sequence[Any]],
    styles: Sequence[str] = (),
) -> None:
    rows = list(rows)
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, header in enumerate(headers):
        numeric = any(type(row[column]) in (int, float) for row in rows)
        grid.add_column(
            Text(header), justify="right" if numeric else "left", no_wrap=numeric, overflow="fold"
        )
    for number, row in enumerate(rows):
        grid.add_row(
            *(Text(_cell(value)) for value in row), style=styles[number] if styles else None
        )
    console.print(grid)


def frame(console: Console, data: pd.DataFrame) -> None:
    table(console, list(data.columns), (list(row.values()) for row in records(data)))


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return " → ".join(map(_cell, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.6f}" if 1e-3 <= abs(value) < 1e3 else f"{value:.3e}"
    return "" if value is None else printable(value)


def summary(console: Console, analysis: Analysis) -> None:
    """The paper's table, the weights and the strongest hidden links."""
    say(console, printable(analysis.asked), "bold")
    size = f"{counted(analysis.nodes, 'node')}, {counted(analysis.links, 'link')}"
    say(console, f"{size}, alpha {analysis.alpha:g}, error at most {analysis.error_bound:.1e}\n")
    if analysis.subset.empty:
        rows = analysis.leaders[["k", "kstar", "pagerank", "title"]]
        frame(console, rows.set_axis(["K", "K*", "PageRank", "title"], axis=1))
        return
    headers = {"i": "i", "kl": "K_L", "k": "K", "p1": "P1", "sensitivity": "D", "title": "title"}
    if not analysis.question.perturbs:
        headers = {"i": "i", "k": "K", "pagerank": "PageRank", "title": "title"}
    members = records(analysis.subset.reset_index())
    shown = [column for column in headers if column in members[0]]
    styles = [_STYLES[member["side"]] for member in members]
    table(console, [headers[c] for c in shown], ([m[c] for c in shown] for m in members), styles)

    weights = "  ".join(
        f"W_{part} {analysis.weights[f'w_{part}']:.4f}" for part in ("rr", "pr", "qr")
    )
    escape = "" if analysis.lambda_c is None else f"  1 − λ_c {1 - analysis.lambda_c:.3e}"
    say(console, f"\nWeights: {weights}{escape}\n")
    hidden, names = records(hidden_links(analysis)), words.titles(analysis)
    if not hidden:
        say(console, "The friend and follower networks have no hidden links.")
        return
    say(console, f"Strongest hidden links, of {len(hidden)}", "bold")
    links = (
        [names[link["source_i"]], names[link["target_i"]], link["weight"], words.via(link)]
        for link in hidden[:_HIDDEN_SHOWN]
    )
    table(console, ["from", "to", "weight", "via"], links)


def receipt(console: Console, analysis: Analysis, properties: list[str], title: str) -> None:
    """What a sync wrote, and a query to try. `title` is the quoted property to show."""
    written, name = analysis.written, literal(analysis.name or "")
    values = ", ".join(p for p in properties if not p.endswith("_subset"))
    text = f"\nWrote the analysis {name}: {values} on {counted(written['nodes'], 'node')}"
    if analysis.subset.empty:
        pagerank = f"n.{properties[0]}"
        query = (
            f"MATCH (n) WHERE {pagerank} IS NOT NULL "
            f"RETURN n.{title}, {pagerank} ORDER BY {pagerank} DESC LIMIT 10"
        )
    else:
        text += (
            f"; {counted(written['members'], 'member')}, {written['friends']} GR_FRIEND and "
            f"{written['followers']} GR_FOLLOWS relationships"
        )
        query = f"MATCH p = ()-[:GR_FRIEND {{analysis: {name}}}]->() RETURN p LIMIT 140"
    say(console, f"{text}.\nTry in Cypher:")
    say(console, f"  {query}", "bold")
