"""Links and styles for Neo4j Browser."""

import json
import os
import sys
import webbrowser
from collections.abc import Sequence
from urllib.parse import quote, urlencode, urlsplit

from graphresp.database.cypher.cypher_text import any_of, literal, name
from graphresp.options import Key, Selection
from graphresp.views.words import NEGATIVE, NEUTRAL, POSITIVE

# Browser would otherwise add every ordinary link between the nodes that it draws.
# The form with braces would reset its other settings.
CONFIG = "config autoComplete: false"


def style(labels: Sequence[str], caption: str) -> str:
    """The `style` command. Later rules win, and a label without one gets a random colour."""

    def paint(colour: str) -> dict[str, str]:
        return {"color": colour, "border-color": colour, "text-color-internal": "#ffffff"}

    shown = {"caption": f"{{{caption}}}"}
    plain = {**paint(NEUTRAL), **shown, "diameter": "65px", "font-size": "10px"}
    arrow = {"shaft-width": "2px", "caption": "{caption}", "color": "#6b7280"}
    rules = {
        "node": plain,
        **{"node." + label.replace(".", "\\."): plain for label in labels},
        "node.GrMember": plain,
        "node.GrRoot": plain | {"diameter": "100px", "font-size": "14px"},
        "node.GrPositive": paint(POSITIVE) | shown,
        "node.GrNegative": paint(NEGATIVE) | shown,
        "relationship": {"color": "#a5abb6", "shaft-width": "1px", "caption": "<type>"},
        "relationship.GR_FRIEND": arrow,
        "relationship.GR_FOLLOWS": arrow,
        "relationship.GR_FLOW": arrow | {"caption": "{percent}", "font-size": "12px"},
    }
    return "style " + json.dumps(rules, separators=(",", ":")).replace(";", "\\u003b")


def on_connect(labels: Sequence[str], caption: str) -> str:
    """What Browser runs after sign-in, as the server's setting `browser.post_connect_cmd`."""
    return f"{CONFIG}; {style(labels, caption)}"


def link(uri: str, query: str, base: str | None = None, database: str | None = None) -> str:
    """Browser with `query` in its editor. Without `base`, where such a server usually has it."""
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


def paths_query(paths: list[list[Key | None]], selection: Selection) -> str:
    """Cypher that draws these paths. A node without a key can be any that fits."""
    kinds = "" if selection.query else any_of(selection.rels)
    step = f"-[{kinds}]-"
    if not selection.undirected:
        step = f"<{step}" if selection.reverse else f"{step}>"

    def node(key: Key | None) -> str:
        known = "" if key is None else f" {{{name(selection.key)}: {literal(key)}}}"
        return f"({any_of(selection.labels)}{known})"

    return "\nUNION ".join(f"MATCH p = {step.join(map(node, path))} RETURN p" for path in paths)


def open_page(url: str) -> bool:
    """False where there is no display, and a text browser would take over the terminal."""
    desktop = sys.platform in ("darwin", "win32")
    if not (desktop or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))):
        return False
    return webbrowser.open(url)
