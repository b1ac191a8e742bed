"""The `graphresp` program."""

import atexit
import gc
import io
import sys
from typing import Annotated, Any

import typer

from graphresp.cli.command import command
from graphresp.cli.commands import (
    analyze,
    bundled_server,
    demo,
    explore,
    load_export,
    single_links,
    stored_analyses,
    trace,
)
from graphresp.cli.parsing import Command, Group

# Typer's own tracebacks can show local variables, and so a password.
app = typer.Typer(cls=Group, no_args_is_help=True, pretty_exceptions_enable=False)
server = typer.Typer(
    cls=Group, no_args_is_help=True, help="The bundled Neo4j, which needs no Docker or Java."
)

_PANELS: dict[str, list[Any]] = {
    "Start": [demo.demo, load_export.load, load_export.export],
    "Compute": [
        explore.explore,
        explore.find,
        trace.trace,
        analyze.sync,
        analyze.analyze,
        analyze.batch,
        single_links.influence,
        single_links.explain,
        single_links.sensitivity,
    ],
    "Stored analyses": [
        stored_analyses.list_analyses,
        stored_analyses.show,
        stored_analyses.browse,
        stored_analyses.report,
        stored_analyses.query,
        stored_analyses.drop,
    ],
}
for panel, functions in _PANELS.items():
    for function in functions:
        app.command(function.__name__.partition("_")[0], cls=Command, rich_help_panel=panel)(
            command(function)
        )
for function in (
    bundled_server.start,
    bundled_server.stop,
    bundled_server.status,
    bundled_server.reset,
):
    server.command(cls=Command)(command(function))
app.add_typer(server, name="server", rich_help_panel="Start")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"graphresp {version('graphresp')}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """How two nodes are connected through a whole graph in Neo4j."""


def main() -> None:
    # Searching the libraries' objects for garbage, as they load and at exit, takes 0.7 s.
    gc.set_threshold(10_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a title must not crash a narrow encoding
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="graphresp")
