"""The commands about single links: sensitivity, influence and explain."""

from typing import Annotated

import graphresp
from graphresp.cli import console
from graphresp.cli.command import argument, option
from graphresp.cli.option_groups import (
    JSON,
    NAME,
    Asking,
    Connection,
    Machine,
    Saving,
    Solving,
    Source,
    unused,
)
from graphresp.options import DEFAULT_NAME, has_signs, titles_in
from graphresp.runtime.progress import log
from graphresp.views.text import printable


def sensitivity(
    connection: Connection,
    saving: Saving,
    source: Annotated[
        str | None, argument("[FROM]", "A member. Leave both out for every link.")
    ] = None,
    target: Annotated[str | None, argument("[TO]", "Another member.")] = None,
    name: str = NAME,
    json: bool = JSON,
) -> None:
    """How a stored analysis's members react to the links of its G_R. Needs no export."""
    from graphresp.cli import context, present
    from graphresp.views import terminal, words

    with context.connected(connection) as opened:
        analysis = opened.database.show(name)
    table = graphresp.sensitivity(analysis, source, target)
    present.warn_if_stale(analysis)
    if source is None:
        present.sensitivities(analysis, table, saving, json)
        return
    unused("they are for the matrix of all links", saving, "figures", "tables")
    if json:
        present.as_json("sensitivities", table.reset_index())
    else:
        console.result(f"{terminal.strengthening('each member')}\n")
        table = table.reset_index().rename(columns={"sensitivity": "D"})
        table = table[["i", "D", *terminal.naming(words.has_labels(analysis))]]
        present.as_table(table.sort_values("D", key=abs, ascending=False, kind="stable"))


def influence(
    node: Annotated[str, argument("NODE", "Its key or caption.")],
    source: Source,
    connection: Connection,
    solving: Solving,
    top: int = option("Output", "How many links.", "N", 20),
    json: bool = JSON,
) -> None:
    """The links, out of all, that raise and lower this node's PageRank most."""
    from graphresp.cli import context, present
    from graphresp.graph.model import is_mixed
    from graphresp.views import terminal

    settings = context.settings(solving)
    graph = context.any_graph(connection, source, settings, [node])
    links = graphresp.influence(graph, node, top=top, settings=settings)
    if json:
        present.as_json("influences", links)
        return
    title = printable(graph.titles_of([graph.find(node)])[0])
    console.result(f"Making a link 1% stronger changes the PageRank of {title} by D%.\n")
    terminal.influences(console.results(), links, is_mixed(graph))


def explain(
    start: Annotated[str, argument("FROM", "A member.")],
    end: Annotated[str, argument("TO", "Another member.")],
    asking: Asking,
    source: Source,
    connection: Connection,
    machine: Machine,
    name: str = NAME,
    top: int = option("Output", "How many paths.", "N", 5),
    json: bool = JSON,
) -> None:
    """The real paths behind an effective link, of a stored analysis or of a question."""
    from graphresp.analysis.study import find_member
    from graphresp.cli import context, present
    from graphresp.graph.model import is_mixed
    from graphresp.result import records
    from graphresp.views import browser, ways

    settings = context.settings(machine)
    graph = context.file_graph(source, settings, [start, end, *asking.titles()])
    question, selection = context.question(asking, source, graph), context.selection(source, graph)
    if question.perturbs or question.members:
        if name != DEFAULT_NAME:
            log.warning("--name has no effect: with a question, no stored analysis is used.")
        titles = [start, end, *titles_in(question)]
        graph = context.any_graph(connection, source, settings, titles, graph)
        analysis = graphresp.analyze(graph, question, settings)
    else:
        unused("a stored analysis has its own subset", asking)
        with context.connected(connection) as target:
            analysis = target.database.show(name)
            selection = source.selection(target.database.selection(name))
            for title in (start, end):  # before the long export
                find_member(analysis, title)
            graph = graph or target.database.export(selection, settings)
    present.warn_if_stale(analysis)
    paths = graphresp.explain(graph, analysis, start, end, top=top, settings=settings)
    remaining = float(paths.remaining.iloc[-1]) if len(paths) else 0.0
    # A file's own labels and types need not be those under which it was loaded.
    paths_there = paths if graph.origin.selection or has_signs(selection) else paths[["path"]]
    query = browser.paths_query(
        records(paths_there), selection if source.file else graph.origin.selection or selection
    )
    if json:
        present.as_json("paths", paths, remaining=remaining, query=query)
    elif paths.empty:
        console.result("No path leads from the one to the other through non-members alone.")
    else:
        console.result(
            "Each path's share of the flow from the one to the other along links through "
            "non-members:\n"
        )
        shares = paths.share.map("{:6.1%}".format)
        shown = [ways.labelled_path(is_mixed(graph), path) for path in records(paths)]
        present.as_table(paths[[]].assign(share=shares, path=shown))
        console.result(
            f"\n{remaining:.1%} of that flow takes other paths, or loops on the way.\n"
            "Draw these in Browser:"
        )
        console.result(query, "bold")
