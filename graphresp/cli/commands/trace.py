"""The command that shows the way from one node to another."""

from pathlib import Path
from typing import Annotated

import typer

import graphresp
from graphresp.cli import console, option_groups
from graphresp.cli.option_groups import option


def trace(
    start: Annotated[str, typer.Argument(metavar="FROM", help="Where the flow starts.")],
    end: Annotated[str, typer.Argument(metavar="TO", help="Where it ends.")],
    source: option_groups.Source,
    connection: option_groups.Connection,
    accuracy: option_groups.Accuracy,
    saving: option_groups.Saving,
    top: Annotated[int, option("Output", "How many carriers.", metavar="N")] = 20,
    report: Annotated[
        Path | None, option("Output", "Write the HTML report.", metavar="FILE")
    ] = None,
    json: option_groups.Json = False,
) -> None:
    """How one node leads to another: the chance, the carriers and the paths. Writes nothing."""
    from graphresp.cli import context, present
    from graphresp.views import terminal
    from graphresp.views.tables import trace_as_json

    present.check_paths(saving, [report], [source.file, source.nodes])
    settings = context.settings(accuracy)
    graph = context.any_graph(connection, source, settings, [start, end])
    found = graphresp.trace(graph, start, end, top=top, settings=settings)
    try:
        if json:
            console.print_json(trace_as_json(found))
        else:
            terminal.trace(console.results(), found, top)
    finally:  # a closed pipe must not cost the files
        present.save(found, saving, report)
