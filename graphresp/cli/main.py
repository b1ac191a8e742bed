"""The `graphresp` program."""

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from graphresp.cli import streams
from graphresp.cli.command import command
from graphresp.cli.commands.analyze import analyze, batch, sync
from graphresp.cli.commands.bundled_server import reset, start, status, stop
from graphresp.cli.commands.demo import demo
from graphresp.cli.commands.load_export import export, load
from graphresp.cli.commands.questions import command_for, find
from graphresp.cli.commands.serve import explore, mcp
from graphresp.cli.commands.single_links import explain, sensitivity
from graphresp.cli.commands.stored_analyses import browse, drop, list_analyses, query, report, show
from graphresp.cli.parsing import Command, Group
from graphresp.options.questions import QUESTIONS

# Typer's own tracebacks can show local variables, and so a password.
app = typer.Typer(cls=Group, no_args_is_help=True, pretty_exceptions_enable=False)
server = typer.Typer(
    cls=Group, no_args_is_help=True, help="The bundled Neo4j, which needs no Docker or Java."
)

# A declared question gets its command by itself, unless it needs more than the others do.
_OWN: dict[str, Callable[..., None]] = {"find": find, "analyze": analyze}


def _add(panel: str, *functions: Callable[..., None]) -> None:
    """Add a command for each function, named by the function's first word."""
    for function in functions:
        name = function.__name__.partition("_")[0]
        app.command(name, cls=Command, rich_help_panel=panel)(command(function))


_add("Start", demo, load, export)
_add("Compute", *(_OWN.get(name) or command_for(name) for name in QUESTIONS))
_add("Compute", sync, batch, explain, sensitivity)
_add("Keep the graph in memory", explore, mcp)
_add("Stored analyses", list_analyses, show, browse, report, query, drop)
for function in (start, stop, status, reset):
    server.command(cls=Command)(command(function))
app.add_typer(server, name="server", rich_help_panel="Start")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"graphresp {version('graphresp')}")
        raise typer.Exit


_VERSION = typer.Option(
    "--version", callback=_print_version, is_eager=True, help="Print the version."
)


@app.callback()
def _program(version: Annotated[bool, _VERSION] = False) -> None:
    """How two nodes are connected through a whole graph in Neo4j."""


def main() -> None:
    """Run the command that the process was started with."""
    # Searching the libraries' objects for garbage, as they load and at exit, takes 0.7 s.
    gc.set_threshold(10_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            streams.make_safe(stream)
    if os.getpid() == 1:  # as in a container, where a signal without a handler does nothing
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    # typer would build the options of all commands, which takes a tenth of a small question's time.
    if typed := [each for each in app.registered_commands if each.name in sys.argv[1:2]]:
        app.registered_commands = typed
    app(prog_name="graphresp", windows_expand_args=False)  # '*' means all labels, not all files
