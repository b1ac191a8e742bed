"""Sending the user to a picture in Neo4j Browser."""

from collections.abc import Sequence

from graphresp.cli import console
from graphresp.cli.connecting import Target
from graphresp.database.client import Database, connection_of
from graphresp.database.cypher import queries
from graphresp.database.store import highlight, stored_form
from graphresp.errors import InputError
from graphresp.runtime.progress import counted, log
from graphresp.server.bundled import USER
from graphresp.views import browser, words


def browse(target: Target, name: str, which: str, no_open: bool) -> None:
    """Open Neo4j Browser on a picture of an analysis, and print what to do there.

    `which` is a query that draws: friends, followers or trace.
    """
    database = target.database
    if database.query("carriers" if which == "trace" else "table", analysis=name).empty:
        if which == "trace":
            raise InputError(
                f"The analysis {name!r} has no trace to draw. Sync it with an --inject from which "
                "a path leads to its --absorb."
            )
        raise InputError(f"The analysis {name!r} has ranks only. Sync a question to get a network.")
    if connection_of(database).look(highlight.current) != name:
        log.warning(f"The colours are not those of {name!r}. Add --highlight to move them to it.")
    visit = browser_visit(target, name, [which], may_restart=True)
    link, query, remark = visit.pictures[which]
    if visit.password_file:
        steps = [
            f"Sign in as {USER}, with the password in {visit.password_file}\n"
            "Then run the prepared query."
        ]
    else:
        steps = [
            "That is the usual address; change the port if your Browser is elsewhere. The query:",
            query,
            "In the classic Browser, run these two lines first, one by one. It remembers them.",
            *visit.commands,
            visit.by_hand,
        ]
    opened = not no_open and browser.open_page(link)
    first = f"{'Opened' if opened else 'Open'} Neo4j Browser at\n{link}"
    console.result("\n\n".join(filter(None, [first, remark, *steps])))


def browser_visit(
    target: Target, name: str, pictures: Sequence[str], may_restart: bool = False
) -> browser.Visit:
    """Prepare the links to these pictures of a stored analysis, and the style that they need.

    The bundled server hands Browser a style, but takes a new one only if it `may_restart`.
    """
    connection, server = connection_of(target.database), target.server
    node = connection.look(stored_form.require, name)
    selection = stored_form.selection_of(node)
    labels = connection.look(highlight.member_labels, name)
    captions = {
        label: browser.caption(selection, [label], found) for label, found in labels.items()
    }
    style = browser.style(captions, browser.caption(selection, ()), bool(node.get("mixed")))
    uri, base, commands = target.uri, None, [f":{browser.CONFIG}", f":{style}"]
    if server:
        address = server.start(browser.on_connect(style) if may_restart else None)
        uri, base = address.uri, address.browser
        if server.on_connect == browser.on_connect(style):
            commands = []

    def picture(which: str) -> browser.Picture:
        query = queries.named(which).filled(analysis=name)
        if node.get("highlighted"):  # or else `browse` has warned of the colours
            query = browser.in_own_colours(query, which, name, node["token"])
        link = browser.link(uri, query, base, target.name)
        return browser.Picture(link, query, _remark(target.database, node, which))

    named = " or ".join(dict.fromkeys(filter(None, captions.values())))
    by_hand = (
        "Today's Browser, as in Aura and Desktop 2, lacks those commands. There, run the query and "
        "click the labels in the result's overview: make GrPositive blue, GrNegative red and "
        f"GrRoot large, with the caption {named}."
    )
    password_file = server.password_file if server else None
    return browser.Visit({w: picture(w) for w in pictures}, password_file, commands, by_hand)


def _remark(database: Database, node: stored_form.Properties, which: str) -> str:
    """Say what a picture of the analysis with this `node` leaves out, which Browser cannot."""
    if which == "trace":
        flow, number = "trips", "how often 100 trips take that link"
        if "amount" in node:
            flow, number = "money that arrived", "the percentage of that money that took the link"
        return (
            f"The picture has the ways of {words.percent(node['inside'])} of the {flow}. The "
            f"number on an arrow is {number}, repeats included."
        )
    if left_out := (~database.query(which, analysis=node["name"]).connected.astype(bool)).sum():
        return (
            f"The picture leaves out {counted(left_out, 'effective link')} with no link and no "
            "path behind them."
        )
    return ""
