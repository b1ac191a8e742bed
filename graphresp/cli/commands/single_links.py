"""The commands about single links: sensitivity, influence and explain."""

from typing import Annotated

import typer

import graphresp
from graphresp.cli import console, option_groups
from graphresp.options import DEFAULT_NAME, titles_in
from graphresp.progress import log
from graphresp.views.text import printable, say


def sensitivity(
    connection: option_groups.Connection,
    saving: option_groups.Saving,
    source: Annotated[
        str | None,
        typer.Argument(metavar="[FROM]", help="A member. Leave both out for every link."),
    ] = None,
    target: Annotated[str | None, typer.Argument(metavar="[TO]", help="Another member.")] = None,
    name: option_groups.Name = DEFAULT_NAME,
    json: option_groups.Json = False,
) -> None:
    """How a stored analysis's members react to the links of its G_R. Needs no export."""
    from graphresp.cli import context, present
    from graphresp.result import records
    from graphresp.views import terminal

    with context.connected(connection) as opened:
        analysis = opened.database.show(name)
    table = graphresp.sensitivity(analysis, source, target)
    present.warn_if_stale(analysis)
    if source is None:
        present.sensitivities(analysis, table, saving, json)
        return
    option_groups.unused("they are for the matrix of all links", saving, "figures", "tables")
    if json:
        console.print_json({"sensitivities": records(table.reset_index())})
    else:
        table = table.reset_index().sort_values(
            "sensitivity", key=abs, ascending=False, kind="stable"
        )
        say(console.results(), f"{terminal.strengthening('each member')}\n")
        table = table[["i", "sensitivity", "title"]].rename(columns={"sensitivity": "D"})
        terminal.frame(console.results(), table)


def influence(
    node: Annotated[str, typer.Argument(metavar="NODE", help="Its key or caption.")],
    source: option_groups.Source,
    connection: option_groups.Connection,
    solving: option_groups.Solving,
    top: Annotated[int, option_groups.option("Output", "How many links.", metavar="N")] = 20,
    json: option_groups.Json = False,
) -> None:
    """The links, out of all, that raise and lower this node's PageRank most."""
    from graphresp.cli import context
    from graphresp.result import records
    from graphresp.views import terminal

    settings = context.settings(solving)
    graph = context.any_graph(connection, source, settings, [node])
    links = graphresp.influence(graph, node, top=top, settings=settings)
    if json:
        console.print_json({"influences": records(links)})
        return
    out, title = console.results(), printable(graph.titles_of([graph.find(node)])[0])
    say(out, f"Making a link 1% stronger changes the PageRank of {title} by D%.\n")
    table = links[["sensitivity", "source_title", "target_title"]]
    terminal.frame(out, table.set_axis(["D", "from", "to"], axis=1))


def explain(
    start: option_groups.From,
    end: option_groups.To,
    asking: option_groups.Asking,
    source: option_groups.Source,
    connection: option_groups.Connection,
    machine: option_groups.Machine,
    name: option_groups.Name = DEFAULT_NAME,
    top: Annotated[int, option_groups.option("Output", "How many paths.", metavar="N")] = 5,
    json: option_groups.Json = False,
) -> None:
    """The real paths behind an effective link, of a stored analysis or of a question."""
    from graphresp.analysis.study import find_member
    from graphresp.cli import context, present
    from graphresp.result import records
    from graphresp.views import browser, terminal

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
        option_groups.unused("a stored analysis has its own subset", asking)
        with context.connected(connection) as target:
            analysis = target.database.show(name)
            selection = source.selection(target.database.selection(name))
            for title in (start, end):  # before the long export
                find_member(analysis, title)
            graph = graph or target.database.export(selection, settings)
    present.warn_if_stale(analysis)
    paths = graphresp.explain(graph, analysis, start, end, top=top, settings=settings)
    remaining = float(paths.remaining.iloc[-1]) if len(paths) else 0.0
    query, out = browser.paths_query(paths.path.tolist(), selection), console.results()
    if json:
        console.print_json({"paths": records(paths), "remaining": remaining, "query": query})
    elif paths.empty:
        say(out, "No path leads from the one to the other through non-members alone.")
    else:
        say(
            out,
            "Each path's share of the flow from the one to the other along links through "
            "non-members:\n",
        )
        terminal.table(
            out, ["share", "path"], ([f"{p['share']:6.1%}", p["titles"]] for p in records(paths))
        )
        say(
            out,
            f"\n{remaining:.1%} of that flow takes other paths, or loops on the way.\n"
            "Draw these in Browser:",
        )
        say(out, query, "bold")
