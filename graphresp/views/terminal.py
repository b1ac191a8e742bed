"""Tables for the terminal. Users' text is never read as markup."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from graphresp.database.cypher.cypher_text import literal
from graphresp.graph import twins
from graphresp.graph.kinds import arrow
from graphresp.graph.labels import are_mixed, with_label
from graphresp.graph.model import Graph, directory
from graphresp.result import Analysis, Row, Trace, as_shown, records
from graphresp.runtime.progress import counted
from graphresp.views import patterns, properties, sides, story, ways, words
from graphresp.views.links import group_links
from graphresp.views.text import printable, say

_Columns = dict[str, Sequence[object]]  # by their headers

_HIDDEN_SHOWN, _PATHS_SHOWN, _CARRIERS_SHOWN, _SIDE_SHOWN = 4, 5, 6, 10
_FIGURES = ("share", "trips", "money", "amount", "passes", "visits", "chance", "stops", "left")
_STYLES = {1: "blue", -1: "red", 0: ""}
_MEANINGS = {
    "kl": "rank by the size of P1",
    "k": "rank by PageRank",
    "p1": "rate of change of PageRank",
    "sensitivity": "P1 / PageRank",
}
_PARTS = {"rr": "direct or by a jump", "pr": "background", "qr": "indirect"}


def table(
    console: Console,
    headers: Sequence[str],
    rows: Iterable[Sequence[Any]],
    styles: Sequence[str] = (),
) -> None:
    """Print a table, with numbers aligned to the right. `styles` has a Rich style for each row."""
    rows = list(rows)
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, header in enumerate(headers):
        numeric = any(type(row[column]) in (int, float) for row in rows)
        grid.add_column(
            Text(header),
            justify="right" if numeric else "left",
            no_wrap=numeric or header in _FIGURES,
            overflow="fold",
        )
    for number, row in enumerate(rows):
        cells = (value if isinstance(value, Text) else Text(_cell(value)) for value in row)
        grid.add_row(*cells, style=styles[number] if styles else None)
    console.print(grid)


def frame(console: Console, data: pd.DataFrame) -> None:
    """Print a DataFrame as a table, without its index."""
    table(console, list(data.columns), (list(row.values()) for row in records(data)))


def naming(has_labels: bool) -> list[str]:
    """List the columns by which a table shows a node: its title, after its label if wanted."""
    return ["label", "title"] if has_labels else ["title"]


def _paragraph(console: Console, text: str, style: str = "") -> None:
    """Print text wrapped between words, whereas `say` keeps lines whole for copying."""
    console.print(Text(text, style))


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return " → ".join(map(_cell, value))
    if isinstance(value, dict):
        return properties.text(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.6f}" if 1e-3 <= abs(value) < 1e3 else f"{value:.3e}"
    return "" if value is None else printable(value)


def trace(console: Console, found: Trace, carriers: int = _CARRIERS_SHOWN) -> None:
    """Print a trace: the answer in words, its starts and ends, patterns, paths and carriers."""
    found = as_shown(found)
    for line in story.answer(found):
        _paragraph(console, line, "" if line == story.notes(found) else "bold")
    if found.steps is None:
        return
    _paragraph(console, f"{story.lengths(found)}\n")
    for side in sides.listings(found, _SIDE_SHOWN):
        columns: _Columns = {side.measure: side.figures}
        columns["steps"] = [node["fewest_steps"] for node in side.rows]
        if "steps_along_arrows" in side.rows[0]:
            columns["along arrows"] = [node["steps_along_arrows"] for node in side.rows]
        _nodes(console, found, columns, side.heading, side.rows)
    if listed := patterns.listed(found):
        texts = [_with_details(p.text, [f"e.g. {p.example}"] if p.example else []) for p in listed]
        _shares(console, found, "strongest patterns", [each.share for each in listed], texts)
    paths, nodes = records(found.paths)[:_PATHS_SHOWN], story.carriers(found)[:carriers]
    along = zip(paths, properties.on_paths(paths), strict=True)
    texts = [_with_details(ways.path(found.mixed, path), lines) for path, lines in along]
    _shares(console, found, "strongest paths", [path["share"] for path in paths], texts)
    legend = [sides.legend(found), story.chance(found), story.accuracy(found)]
    if nodes:
        columns = {"passes": _bars([n["passes"] for n in nodes])} if story.has_passes(found) else {}
        columns["visits"] = [words.times(node["share"]) for node in nodes]
        part = words.percent(story.part_of_visits(found, nodes))
        _nodes(console, found, columns, f"carriers, with {part} of all visits", nodes)
        legend.insert(0, story.carriers_legend(found))
    _paragraph(console, f"{' '.join(filter(None, legend))}\n", "dim")


def _nodes(
    console: Console, found: Trace, figures: _Columns, heading: str, nodes: list[Row]
) -> None:
    """Print a table of nodes: their figures, labels and titles, and any properties."""
    columns = figures | ({"label": [n["label"] for n in nodes]} if words.has_labels(found) else {})
    columns[heading] = list(map(sides.told, nodes))
    if any(node.get("properties") for node in nodes):
        columns["properties"] = [properties.text(node["properties"]) for node in nodes]
    table(console, list(columns), zip(*columns.values(), strict=True))
    say(console, "")


def _with_details(text: str, lines: list[str]) -> Text:
    """Make a cell of a text, and of fainter lines below it."""
    return Text.assemble(text, *((f"\n{line}", "dim") for line in lines))


def _shares(
    console: Console, found: Trace, what: str, shares: list[float], texts: list[Text]
) -> None:
    """Print a table of shares of the flow, whose heading says what they add up to."""
    columns: _Columns = {words.flow(found): _bars(shares)}
    if found.amount is not None and not found.each:
        columns["amount"] = [words.money(share * found.amount) for share in shares]
    columns[f"{what}, {words.percent(sum(shares))} together"] = texts
    table(console, list(columns), zip(*columns.values(), strict=True))
    say(console, "")


def _bars(shares: Sequence[float]) -> list[str]:
    """Format each share as a percentage with a bar, of which the first has the full length."""
    return [f"{words.percent(share):>5} {_bar(share / shares[0])}" for share in shares]


def _bar(share: float) -> str:
    """Draw a bar in block characters, eight of them for a share of 1."""
    whole, eighths = divmod(max(1, round(64 * share)), 8)
    return "█" * whole + " ▏▎▍▌▋▊▉"[eighths].strip()


def summary(console: Console, analysis: Analysis) -> None:
    """Print an analysis: its trace, its members, the weights and the strongest hidden links.

    Without a subset, it lists the nodes with the highest PageRank.
    """
    if analysis.trace:
        trace(console, analysis.trace)
        if analysis.name and analysis.trace.steps:
            part = story.picture_part(analysis.trace)
            _paragraph(console, f"The trace's GR_FLOW relationships in Neo4j are {part}.\n")
    say(console, printable(analysis.asked), "bold")
    size = f"{counted(analysis.nodes, 'node')}, {counted(analysis.links, 'link')}"
    say(console, f"{size}, alpha {analysis.alpha:g}, error at most {analysis.error_bound:.1e}\n")
    if analysis.subset.empty:
        why = ""
        if analysis.question.perturbs:
            why = "No node responds, so these are only the most important. "
        _paragraph(
            console, f"{why}K: {_MEANINGS['k']}. K*: the same with every link reversed.\n", "dim"
        )
        named = naming(words.has_labels(analysis))
        rows = analysis.leaders.filter(["k", "kstar", "pagerank", *named, "properties"])
        frame(console, rows.rename(columns={"k": "K", "kstar": "K*", "pagerank": "PageRank"}))
        return
    headers = {"i": "i", "kl": "K_L", "k": "K", "p1": "P1", "sensitivity": "D"}
    if not analysis.question.perturbs:
        headers = {"i": "i", "k": "K", "pagerank": "PageRank"}
    headers |= {name: name for name in ("group", *naming(words.has_labels(analysis)), "properties")}
    members = records(analysis.subset.reset_index())
    shown = [column for column in headers if column in members[0]]
    styles = [_STYLES[member["side"]] for member in members]
    meanings = (f"{headers[c]}: {_MEANINGS[c]}" for c in shown if c in _MEANINGS)
    _paragraph(console, f"{'. '.join(meanings)}.\n", "dim")
    table(console, [headers[c] for c in shown], ([m[c] for c in shown] for m in members), styles)

    weights = ", ".join(
        f"W_{part} {analysis.weights[f'w_{part}']:.4f} {meaning}"
        for part, meaning in _PARTS.items()
        if f"w_{part}" in analysis.weights
    )
    _paragraph(console, f"\nWeights: {weights}")
    if analysis.lambda_c is not None:
        _paragraph(
            console,
            f"1 − λ_c {1 - analysis.lambda_c:.3e} "
            "(the chance of a step into the subset, after a long stay outside it)",
        )
    say(console, "")
    if (between := group_links(analysis)) is not None:
        say(console, "Mean effective link between groups", "bold")
        means = ([name, *records(between.loc[[name]])[0].values()] for name in between.index)
        table(console, ["to \\ from", *map(printable, between.columns)], means)
        say(console, "")
    _hidden(console, analysis)
    if omitted := [
        text for kind in ("friends", "followers") if (text := words.left_out(analysis, kind))
    ]:
        _paragraph(console, "\n" + "\n".join(omitted))


def _hidden(console: Console, analysis: Analysis) -> None:
    """Print the strongest hidden links between the sides or groups, and then those within one."""
    (across, within), names = words.hidden_by_sides(analysis), words.titles(analysis)
    if not (across or within):
        say(console, "The friend and follower networks have no hidden links.")
    by_group = "group" in analysis.subset
    between = " between groups" if by_group else " between the two sides"
    inside = " within a group" if by_group else " within a side"
    for where, links in ((between, across), (inside if across else "", within)):
        if links:
            gap, count = "\n" if across and links is within else "", min(len(links), _HIDDEN_SHOWN)
            say(console, f"{gap}Strongest hidden links{where} ({count} of {len(links)})", "bold")
            rows = (
                [
                    names[link["source_i"]],
                    names[link["target_i"]],
                    link["weight"],
                    ways.via(analysis.mixed, link),
                ]
                for link in links[:_HIDDEN_SHOWN]
            )
            table(console, ["from", "to", "weight", "via"], rows)


def matches(console: Console, graph: Graph, found: pd.DataFrame) -> None:
    """Print the nodes that a search found.

    On a graph with several labels it also says what to type, where a title is not enough.
    """
    is_plain, mixed = found.key.astype(str).equals(found.title.astype(str)), are_mixed(graph.labels)
    columns = [*naming(mixed), "match", "redirect", "links_in"]
    shown = found[columns if is_plain else ["key", *columns]]
    if mixed and (names := twins.typed(directory(graph), records(found))) != list(found.title):
        shown = shown.assign(**{"to name it, type": names})
    frame(console, shown.rename(columns={"links_in": "links in"}).dropna(axis=1, how="all"))


def influences(console: Console, links: pd.DataFrame, mixed: bool) -> None:
    """Print the links that move a node's PageRank most, with labels and types if `mixed`."""
    rows = []
    for link in records(links):
        source, target = (
            with_label(link[f"{end}_title"], link.get(f"{end}_label") if mixed else None)
            for end in ("source", "target")
        )
        by = [arrow(link.get("relationships"))] if mixed else []
        rows.append([link["sensitivity"], source, *by, target])
    table(console, ["D", "from", "by", "to"] if mixed else ["D", "from", "to"], rows)


def strengthening(whose: str) -> str:
    """Word the explanation of the sensitivity D. `whose` names the nodes whose PageRank changes."""
    return (
        f"Making an entry of G_R 1% larger changes the PageRank of {whose} within the subset by D%."
        " An entry counts indirect flow and jumps, so it need not be a link of the graph."
    )


def sensitivities(console: Console, analysis: Analysis, matrix: np.ndarray) -> None:
    """Print each member with the two entries in its row of G_R that it reacts to most."""
    say(console, f"{strengthening('its target')}\n")
    names, sizes = list(words.titles(analysis).values()), np.nan_to_num(np.abs(matrix))
    rows = []
    for i, title in enumerate(names):
        best = [j for j in np.argsort(-sizes[i], kind="stable") if j != i and sizes[i, j]][:2]
        cells = [cell for j in best for cell in (float(matrix[i, j]), names[j])]
        rows.append([i + 1, title, *cells, *[None] * (4 - len(cells))])
    table(console, ["i", "to", "D", "from", "D", "from"], rows)
    say(console, "\nFor the whole matrix, add --tables DIR, --figures DIR or --json.")


def receipt(console: Console, analysis: Analysis, properties: list[str], title: str) -> None:
    """Print what a sync wrote to Neo4j, and a query to try.

    `title` is the Cypher expression for the title of a node n.
    """
    written, name = analysis.written, literal(analysis.name or "")
    values = ", ".join(p for p in properties if not p.endswith("_subset"))
    text = f"\nWrote the analysis {name}: {values} on {counted(written['nodes'], 'node')}"
    if analysis.subset.empty:
        pagerank = f"n.{properties[0]}"
        query = (
            f"MATCH (n) WHERE {pagerank} IS NOT NULL "
            f"RETURN {title}, {pagerank} ORDER BY {pagerank} DESC LIMIT 10"
        )
    else:
        text += (
            f"; {counted(written['members'], 'member')}, {written['friends']} GR_FRIEND and "
            f"{written['followers']} GR_FOLLOWS relationships"
        )
        if analysis.trace and "flows" in written:
            text += (
                f"; the trace as {written['flows']} GR_FLOW among {written['carriers']} nodes, "
                f"which are {story.picture_part(analysis.trace)}"
            )
        query = (
            f"MATCH p = ()-[r:GR_FRIEND {{analysis: {name}}}]->() "
            "WHERE r.linked OR r.routed RETURN p LIMIT 140"
        )
    say(console, f"{text}.\nTry in Cypher:")
    say(console, f"  {query}", "bold")
