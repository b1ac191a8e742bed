"""How two nodes are connected through a whole graph. `docs/api.md` is the guide.

The names in `__all__` are the public API, and everything else may change. They are imported
on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from graphresp.errors import (
    DatabaseError,
    GraphrespError,
    InputError,
    NotConvergedError,
    TooLargeError,
)
from graphresp.options import Question, Reading, Selection, Settings

if TYPE_CHECKING:
    from graphresp.analysis.single import analyze
    from graphresp.database.client import Database, connect
    from graphresp.effects import explain, influence, perturb, sensitivity
    from graphresp.files.read import read_graph
    from graphresp.files.snapshot import write_snapshot
    from graphresp.graph import Graph
    from graphresp.result import Analysis
    from graphresp.views.figures import figures, write_figures
    from graphresp.views.report import write_report
    from graphresp.views.tables import write_tables
    from graphresp.workflows import batch, load, sync

__all__ = [
    "Analysis",
    "Database",
    "DatabaseError",
    "Graph",
    "GraphrespError",
    "InputError",
    "NotConvergedError",
    "Question",
    "Reading",
    "Selection",
    "Settings",
    "TooLargeError",
    "analyze",
    "batch",
    "connect",
    "explain",
    "figures",
    "influence",
    "load",
    "perturb",
    "read_graph",
    "sensitivity",
    "sync",
    "write_figures",
    "write_report",
    "write_snapshot",
    "write_tables",
]

_HOMES = {
    "analysis.single": ("analyze",),
    "database.client": ("Database", "connect"),
    "effects": ("explain", "influence", "perturb", "sensitivity"),
    "files.read": ("read_graph",),
    "files.snapshot": ("write_snapshot",),
    "graph": ("Graph",),
    "result": ("Analysis",),
    "views.figures": ("figures", "write_figures"),
    "views.report": ("write_report",),
    "views.tables": ("write_tables",),
    "workflows": ("batch", "load", "sync"),
}

if not TYPE_CHECKING:  # so that a type checker still catches a misspelled name

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"graphresp.{module}"), name)
        raise AttributeError(f"module 'graphresp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
