"""The commands that compute."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import graphresp
from graphresp.cli import console, groups
from graphresp.errors import GraphrespError
from graphresp.options import DEFAULT_NAME, check_name
from graphresp.progress import log
from graphresp.views.text import printable, say

_WRITE_TOP = "Write per-node values only for the members and each ranking's best N."
WriteTop = Annotated[int | None, groups.option("Output", _WRITE_TOP, metavar="N")]


def sync(
    asking: groups.Asking,
    source: groups.Source,
    connection: groups.Connection,
    computing: groups.Computing,
    results: groups.Results,
    name: groups.Name = DEFAULT_NAME,
    write_top: WriteTop = None,
) -> None:
    """Export the graph, compute, write the results back and print the paper's table."""
    from graphresp.cli import context, present

    check_name(name)
    present.check_paths(results, source, asking)
    settings, graph = context.settings(computing), context.file_graph(source)
    question, selection = context.question(asking, source, graph), context.selection(source, graph)
    with context.connected(connection) as target:
        analysis = graphresp.sync(
            target.database,
            question,
            name=name,
            selection=selection,
            settings=settings,
            graph=graph,
            write_top=write_top,
        )
    present.conclude(analysis, results, selection)


def analyze(
    asking: groups.Asking,
    source: groups.Source,
    connection: groups.Connection,
    computing: groups.Computing,
    results: groups.Results,
) -> None:
    """Compute as sync does, but write nothing to Neo4j. With --file it needs no database."""
    from graphresp.cli import context, present
    from graphresp.progress import timed

    present.check_paths(results, source, asking)
    settings, timings = context.settings(computing), dict[str, float]()
    with timed(timings, "read" if source.file else "export"):
        graph = context.file_graph(source)
        question = context.question(asking, source, graph)
        graph = context.any_graph(connection, source, settings, graph)
    analysis = graphresp.analyze(graph, question, settings)
    present.conclude(replace(analysis, timings=timings | analysis.timings), results)


def batch(
    pairs: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV of name, inject, absorb.")],
    network: groups.Network,
    source: groups.Source,
    connection: groups.Connection,
    computing: groups.Computing,
    write_top: WriteTop = 0,
    json: groups.Json = False,
) -> None:
    """Sync many pairs on one export. Run it again to do only what is missing."""
    from graphresp.cli import context
    from graphresp.files.lists import read_batch
    from graphresp.result import records
    from graphresp.views import terminal

    shape, settings = context.network(network), context.settings(computing)
    questions = {name: replace(question, **shape) for name, question in read_batch(pairs).items()}
    graph = context.file_graph(source)
    with context.connected(connection) as target:
        outcomes = graphresp.batch(
            target.database,
            questions,
            selection=context.selection(source, graph),
            settings=settings,
            graph=graph,
            write_top=write_top,
        )
    if json:
        console.print_json({"analyses": records(outcomes)})
    else:
        terminal.frame(console.results(), outcomes.dropna(axis=1, how="all"))
    if failed := outcomes.name[outcomes.status == "failed"].tolist():
        raise GraphrespError(
            f"Failed: {', '.join(failed)}. The rest is stored. Correct that and run it again."
        )


def sensitivity(
    source: groups.From,
    target: groups.To,
    connection: groups.Connection,
    name: groups.Name = DEFAULT_NAME,
    json: groups.Json = False,
) -> None:
    """How a stored analysis's members react to one link of its G_R. Needs no export."""
    from graphresp.cli import context, present
    from graphresp.result import records
    from graphresp.views import terminal

    with context.connected(connection) as opened:
        analysis = opened.database.show(name)
    table = graphresp.sensitivity(analysis, source, target).reset_index()
    present.warn_if_stale(analysis)
    if json:
        console.print_json({"sensitivities": records(table)})
    else:
        table = table.sort_values("sensitivity", key=abs, ascending=False, kind="stable")
        terminal.frame(console.results(), table[["i", "sensitivity", "title"]])


def influence(
    node: Annotated[str, typer.Argument(metavar="NODE", help="Its key or caption.")],
    source: groups.Source,
    connection: groups.Connection,
    solving: groups.Solving,
    top: Annotated[int, groups.option("Output", "How many links.", metavar="N")] = 20,
    json: groups.Json = False,
) -> None:
    """The links, out of all, that raise and lower this node's PageRank most."""
    from graphresp.cli import context
    from graphresp.result import records
    from graphresp.views import terminal

    settings = context.settings(solving)
    graph = context.any_graph(connection, source, settings)
    links = graphresp.influence(graph, node, top=top, settings=settings)
    if json:
        console.print_json({"influences": records(links)})
        return
    out, title = console.results(), printable(graph.titles_of([graph.find(node)])[0])
    say(out, f"Making a link 1% stronger changes the PageRank of {title} by D%.\n")
    table = links[["sensitivity", "source_title", "target_title"]]
    terminal.frame(out, table.set_axis(["D", "from", "to"], axis=1))


def explain(
    start: groups.From,
    end: groups.To,
    asking: groups.Asking,
    source: groups.Source,
    connection: groups.Connection,
    machine: groups.Machine,
    name: groups.Name = DEFAULT_NAME,
    top: Annotated[int, groups.option("Output", "How many paths.", metavar="N")] = 5,
    json: groups.Json = False,
) -> None:
    """The real paths behind an effective link, of a stored analysis or of a question."""
    from graphresp.cli import context, present
    from graphresp.result import find_member, records
    from graphresp.views import browser, terminal

    settings, graph = context.settings(machine), context.file_graph(source)
    question, selection = context.question(asking, source, graph), context.selection(source, graph)
    if question.perturbs or question.members:
        if name != DEFAULT_NAME:
            log.warning("--name has no effect: with a question, no stored analysis is used.")
        graph = context.any_graph(connection, source, settings, graph)
        analysis = graphresp.analyze(graph, question, settings)
    else:
        groups.unused("a stored analysis has its own subset", asking)
        with context.connected(connection) as target:
            analysis = target.database.show(name)
            for member in (start, end):  # before the long export
                find_member(analysis, member)
            selection = source.selection(target.database.selection(name))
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
        terminal.table(
            out, ["share", "path"], ([f"{p['share']:6.1%}", p["titles"]] for p in records(paths))
        )
        say(
            out,
            f"\n{remaining:.1%} of the indirect flow takes other routes.\nDraw these in Browser:",
        )
        say(out, query, "bold")
