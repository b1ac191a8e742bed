"""The commands about the effective links of an analysis: sensitivity and explain."""

from functools import partial

import graphresp
from graphresp.cli import console
from graphresp.cli.option_groups import (
    JSON,
    NAME,
    Asking,
    Connection,
    Machine,
    Saving,
    Source,
    changed,
    output,
    unused,
)
from graphresp.errors import option
from graphresp.options import DEFAULT_NAME, has_signs, titles_in
from graphresp.options.declaring import REQUIRED, declare
from graphresp.runtime.progress import log

_argument = partial(declare, is_argument=True)


def sensitivity(
    connection: Connection,
    saving: Saving,
    source: str | None = _argument(None, "A member. Leave both out for every link.", "[FROM]"),
    target: str | None = _argument(None, "Another member.", "[TO]"),
    name: str = NAME,
    json: bool = JSON,
) -> None:
    """How a stored analysis's members react to the links of its G_R. Needs no export."""
    from graphresp.cli import connecting, present
    from graphresp.views import terminal, words

    with connecting.connected(connection) as opened:
        analysis = opened.database.show(name)
    table = graphresp.sensitivity(analysis, source, target)
    present.warn_if_stale(analysis)
    if source is None:
        present.sensitivities(analysis, table, saving, json)
        return
    unused("they are for the matrix of all links", changed(saving, "figures", "tables"))
    if json:
        present.as_json("sensitivities", table.reset_index())
    else:
        console.result(f"{terminal.strengthening('each member')}\n")
        table = table.reset_index().rename(columns={"sensitivity": "D"})
        table = table[["i", "D", *terminal.naming(words.has_labels(analysis))]]
        present.as_table(table.sort_values("D", key=abs, ascending=False, kind="stable"))


def explain(
    asking: Asking,
    source: Source,
    connection: Connection,
    settings: Machine,
    start: str = _argument(REQUIRED, "A member.", "FROM"),
    end: str = _argument(REQUIRED, "Another member.", "TO"),
    name: str = NAME,
    top: int = output(5, "How many paths.", "N"),
    json: bool = JSON,
) -> None:
    """The real paths behind an effective link, of a stored analysis or of a question."""
    from graphresp.analysis.study import find_member
    from graphresp.cli import connecting, context, present
    from graphresp.graph.model import is_mixed
    from graphresp.result import records
    from graphresp.views import browser, ways

    graph = context.file_graph(source, settings, [start, end, *asking.titles()])
    question, selection = context.question(asking, source, graph), context.selection(source, graph)
    if question.perturbs or question.members:
        if name != DEFAULT_NAME:
            log.warning("--name has no effect: with a question, no stored analysis is used.")
        titles = [start, end, *titles_in(question)]
        with context.any_graph(connection, source, settings, titles, graph) as (graph, _):
            analysis = graphresp.analyze(graph, question, settings)
    else:
        unused(
            "a stored analysis has its own subset", [*map(option, asking.given), *changed(asking)]
        )
        with connecting.connected(connection) as target:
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
