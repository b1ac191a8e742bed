"""The command that shows the way from one node to another."""

from pathlib import Path
from typing import Annotated

import graphresp
from graphresp.cli import console
from graphresp.cli.command import argument, flag, option
from graphresp.cli.option_groups import JSON, Accuracy, Connection, Saving, Source


def trace(
    start: Annotated[str, argument("FROM", "Where the flow starts.")],
    end: Annotated[str, argument("TO", "Where it ends.")],
    source: Source,
    connection: Connection,
    accuracy: Accuracy,
    saving: Saving,
    top: int = option("Output", "How many carriers.", "N", 20),
    quick: bool = flag("Output", "Estimate it from the two ends, which suits a large graph."),
    report: Path | None = option("Output", "Write the HTML report.", "FILE"),
    json: bool = JSON,
) -> None:
    """How one node leads to another: the chance, the carriers and the paths. Writes nothing."""
    from graphresp.cli import context, present
    from graphresp.views import browser, story, terminal
    from graphresp.views.tables import trace_with_query

    present.check_paths(saving, [report], source.file, source.nodes)
    settings = context.settings(accuracy)
    graph = context.any_graph(connection, source, settings, [start, end])
    found = graphresp.trace(graph, start, end, top=top, quick=quick, settings=settings)
    try:
        if json:
            console.print_json(trace_with_query(found, graph, quick))
        else:
            terminal.trace(console.results(), found, top)
            if query := browser.trace_query(found, graph):
                console.result(f"Draw {story.picture_part(found)} in Browser:")
                console.result(query, "bold")
    finally:  # a closed pipe must not cost the files
        present.save(found, saving, report)
