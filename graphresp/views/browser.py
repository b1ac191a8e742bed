"""Links, styles and drawing queries for Neo4j Browser."""

import json
import os
import sys
import webbrowser
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, urlencode, urlsplit

from graphresp.database.cypher.cypher_text import any_of, literal, name
from graphresp.database.cypher.filter_text import condition, keeping
from graphresp.database.cypher.node_names import property_of
from graphresp.errors import option
from graphresp.graph.origin import Origin
from graphresp.graph.properties import chosen_for
from graphresp.options import Selection, has_own_keys, has_signs, per_name, predicates
from graphresp.result import Row, Trace, records
from graphresp.views.words import NEGATIVE, NEUTRAL, POSITIVE

# Browser would otherwise add every ordinary link between the nodes that it draws.
# The form with braces would reset its other settings.
CONFIG = "config autoComplete: false"
_PARALLEL = 3  # how many relationships of one type a query draws between two nodes, at most


class Picture(NamedTuple):
    """One picture of a stored analysis in Browser."""

    link: str
    query: str
    remark: str  # what Browser cannot say about it, if anything


class Visit(NamedTuple):
    """What a user needs to see a stored analysis in Browser."""

    pictures: dict[str, Picture]  # by the name of the query that draws each
    password_file: Path | None  # if the server is the bundled one
    commands: list[str]  # those that style Browser; none if the server has Browser run them
    by_hand: str  # how to style a Browser that lacks those commands


def style(captions: Mapping[str, str | None], other: str | None, is_mixed: bool = False) -> str:
    """Write Browser's `style` command, which colours the nodes and links of stored results.

    `captions` has the property to show for each label, and `other` is that for any other node.
    Later rules win, and a label without one gets a random colour.
    """

    def paint(colour: str) -> dict[str, str]:
        return {"color": colour, "border-color": colour, "text-color-internal": "#ffffff"}

    def shown(property_: str | None) -> dict[str, str]:
        return {"caption": f"{{{property_}}}" if property_ else "<id>"}

    plain = {**paint(NEUTRAL), **shown(other), "diameter": "65px", "font-size": "10px"}
    arrow = {"shaft-width": "2px", "caption": "{caption}", "color": "#6b7280"}
    rules = {
        "node": plain,
        "node.GrMember": plain,
        **{"node." + label.replace(".", "\\."): plain | shown(p) for label, p in captions.items()},
        "node.GrRoot": paint(NEUTRAL) | {"diameter": "100px", "font-size": "14px"},
        "node.GrPositive": paint(POSITIVE),
        "node.GrNegative": paint(NEGATIVE),
        "relationship": {"color": "#a5abb6", "shaft-width": "1px", "caption": "<type>"},
        "relationship.GR_FRIEND": arrow,
        "relationship.GR_FOLLOWS": arrow,
        "relationship.GR_FLOW": arrow
        | {"caption": "{caption}" if is_mixed else "{percent}", "font-size": "12px"},
    }
    return "style " + json.dumps(rules, separators=(",", ":")).replace(";", "\\u003b")


def caption(selection: Selection, labels: Sequence[str], present: Sequence[str] = ()) -> str | None:
    """Choose the property that Browser shows for these labels: the caption's, or else the key's.

    One that is among those `present` on the nodes beats one that is not.
    """
    both = [chosen_for(labels, per_name(each)) for each in (selection.caption, selection.key)]
    return next((each for each in both if each in present), both[0] or both[1])


def on_connect(style: str) -> str:
    """Write what Browser runs after sign-in, for the server's `browser.post_connect_cmd`."""
    return f"{CONFIG}; {style}"


def link(uri: str, query: str, base: str | None = None, database: str | None = None) -> str:
    """Make the address of Browser with `query` in its editor.

    Without `base`, Browser is taken to be where a server at this `uri` usually has it.
    """
    address = urlsplit(uri)
    host = address.hostname or ""
    if base is None and host.endswith(".neo4j.io"):
        base = "https://browser.neo4j.io/"
    elif base is None:
        host = f"[{host}]" if ":" in host else host
        scheme, port = ("https", 7473) if "+" in address.scheme else ("http", 7474)
        base = f"{scheme}://{host}:{port}/browser/"
    parameters = {"dbms": uri, "db": database, "cmd": "edit", "arg": query}
    return f"{base}?{urlencode({k: v for k, v in parameters.items() if v}, quote_via=quote)}"


def in_own_colours(query: str, which: str, analysis: str, token: str) -> str:
    """Make a query draw a stored analysis only in its own colours, and else say why it cannot.

    All analyses share the labels that Browser colours by, and a link may be opened after they have
    moved. `which` is the query's name, and `token` the sync that stored the analysis.
    """
    has = f"NOT EXISTS {{ (:GrAnalysis {{name: {literal(analysis)}, "
    picture = "" if which == "friends" else f" {option(which, True)}"
    command = f"graphresp browse {option('name', analysis)}{picture}"
    gone = f"This analysis has been replaced or dropped. For the present one, run: {command}"
    moved = (
        f"The colours are now those of another analysis. Run: {command} {option('highlight', True)}"
    )
    return (
        f"WITH CASE WHEN {has}token: {literal(token)}}}) }} THEN {literal(gone)}\n"
        f"WHEN {has}highlighted: true}}) }} THEN {literal(moved)} END AS advice\n"
        "OPTIONAL CALL (advice) { WITH * WHERE advice IS NULL\n"
        f"{query}\n}} RETURN *"
    )


def paths_query(paths: Sequence[Row], selection: Selection) -> str:
    """Write Cypher that draws the rows of a table of paths.

    Each kind of each step is drawn, but only a few of its parallel relationships. A node with
    neither key nor element id can be any that fits.
    """

    def node(row: Row, n: int) -> str:
        key, ids = row["path"][n], row.get("element_ids")
        if ids and (key is None or has_own_keys(selection)):
            return f"(n{n} WHERE elementId(n{n}) = {literal(ids[n])})"
        if not has_own_keys(selection):
            known = "" if key is None else f" {{{name(str(selection.key))}: {literal(key)}}}"
            return f"({any_of(selection.labels)}{known})"
        label = "".join(map(_label_test, filter(None, row.get("labels", ())[n : n + 1])))
        known = (
            f" WHERE toStringOrNull({property_of(f'n{n}', selection.key)}) = {literal(str(key))}"
        )
        return f"(n{n}{label}{'' if key is None else known})"

    def ways_of(row: Row, n: int) -> list[str]:
        """Write a pattern for each kind of a step, or one for any type if those are not known."""
        if row.get("relationships"):
            return [_step([kind["type"]], kind["forward"]) for kind in row["relationships"][n]]
        types = () if selection.query or has_signs(selection) else selection.rels
        return [_step(types, None if selection.undirected else not selection.reverse)]

    def patterns(row: Row) -> Iterator[str]:
        """Write the path as often as it takes to show each kind of each step once."""
        steps = [ways_of(row, n) or [_step((), None)] for n in range(len(row["path"]) - 1)]
        for turn in range(max(map(len, steps), default=1)):
            later = (ways[turn % len(ways)] + node(row, n) for n, ways in enumerate(steps, 1))
            yield node(row, 0) + "".join(later)

    every = (pattern for row in paths for pattern in patterns(row))
    tests = predicates(selection.rel_filter)
    where = f" WHERE all(r IN relationships(p) WHERE {condition('r', tests)})" if tests else ""
    return "\nUNION ".join(f"MATCH p = {each}{where} RETURN p LIMIT {_PARALLEL}" for each in every)


def _step(types: Sequence[str | None], forward: bool | None) -> str:
    """Write the pattern of a relationship of any of these types. None leaves the direction open."""
    pattern = f"-[{any_of(dict.fromkeys(filter(None, types)))}]-"
    return {True: f"{pattern}>", False: f"<{pattern}", None: pattern}[forward]


def _label_test(shown: str) -> str:
    """Write the test for a label as results show it, where A:B may stand for two."""
    parts = list(filter(None, shown.split(":")))
    both = f"|({'&'.join(map(name, parts))})" if len(parts) > 1 else ""
    return f":{name(shown)}{both}"


def _drawn(trace: Trace) -> list[tuple[Row, Row, Row]]:
    """List each link of the trace's picture, between its source and its target."""
    nodes = {node["rank"]: node for node in records(trace.drawn_nodes)}
    links = records(trace.drawn_links)
    return [(nodes[link["source_rank"]], link, nodes[link["target_rank"]]) for link in links]


def drawn_relationships(trace: Trace) -> list[tuple[Row, str, Row, float]]:
    """List the relationships behind a trace's picture: start, type, end and the link's share.

    Start and end are as stored. A node that is no longer in the database has no element id, and so
    no relationships.
    """
    found = []
    for j, link, i in _drawn(trace):
        kinds, share = link["relationships"], link["share"]
        found += [(j, kind["type"], i, share) for kind in kinds if kind["forward"] is not False]
        found += [(i, kind["type"], j, share) for kind in kinds if not kind["forward"]]
    return [each for each in found if each[0]["element_id"] and each[2]["element_id"]]


def trace_query(trace: Trace, origin: Origin) -> str | None:
    """Write Cypher that draws the real relationships behind a trace's picture.

    Of parallel ones, it draws a few of each type. Return None if there is no path, or the graph
    does not know its relationships in a database.
    """
    if not (origin.selection and trace.steps):
        return None
    if "element_id" not in trace.drawn_nodes:
        rows = [
            {
                "path": [a["key"], b["key"]],
                "labels": [a.get("label"), b.get("label")],
                "relationships": [link["relationships"]],
            }
            for a, link, b in _drawn(trace)
        ]
        return paths_query(rows, origin.selection)
    start = origin.id_prefix or ""

    def short(node: Row) -> str:
        return literal(node["element_id"].removeprefix(start))

    found = drawn_relationships(trace)
    listed = ", ".join(f"[{short(a)},{literal(kind)},{short(b)}]" for a, kind, b, _ in found)
    return (
        f"WITH {literal(start)} AS id UNWIND [{listed}] AS link\n"
        "MATCH (a), (b) WHERE elementId(a) = id + link[0] AND elementId(b) = id + link[2]\n"
        "CALL (a, b, link) { MATCH p = (a)-[r]->(b) WHERE type(r) = link[1] "
        f"{keeping(predicates(origin.selection.rel_filter))}RETURN p LIMIT {_PARALLEL} }}\nRETURN p"
    )


def open_page(url: str) -> bool:
    """Open an address in the web browser, and say whether that worked.

    Without a display it does not try, since a text browser would take over the terminal.
    """
    desktop = sys.platform in ("darwin", "win32")
    if not (desktop or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))):
        return False
    return webbrowser.open(url)
