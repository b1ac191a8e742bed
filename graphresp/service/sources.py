"""Where a service reads its graph, and how it learns that this has changed."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import NamedTuple

from graphresp.database.client import Database, connection_of
from graphresp.database.export import choice, whole_graph
from graphresp.database.export.watch import Change, Watch
from graphresp.errors import DatabaseError
from graphresp.graph.model import Graph
from graphresp.graph.title_check import expecting
from graphresp.options import Selection, Settings

_PATIENCE = 2  # seconds that an answer waits for Neo4j to say whether it has changed
_PATIENCE_FOR_IDS = 5  # seconds for an answer with element ids, which it loses if they go unchecked
_LOOKS = 8  # checks for changes that run at a time
_SILENT = "Neo4j does not answer, so it may have changed since the graph was read."
_OTHER_FILE = Change("The file has changed since the graph was read.")


class Read(NamedTuple):
    """A graph that was just read, with the means to tell if its source has changed since."""

    graph: Graph
    change: Callable[[set[str]], Change | None]  # it takes the element ids to check
    own_writes: Callable[[], AbstractContextManager[None]] = nullcontext  # ignores writes inside


class Source(NamedTuple):
    """A file or a database from which a graph can be read, again and again."""

    place: str  # in words
    read: Callable[[], Read]


def of_files(paths: Sequence[Path], read_graph: Callable[[], Graph]) -> Source:
    """Make the source for a graph's file, which comes first, and any further files it is read from.

    A pipe is not watched for changes, and nor is a dump's folder.
    """

    def stamps() -> list[tuple[int, int]]:
        found = []
        for path in filter(os.path.isfile, paths):
            with suppress(OSError):
                status = path.stat()
                found.append((status.st_mtime_ns, status.st_size))
        return found

    def read() -> Read:
        then = stamps()
        return Read(read_graph(), lambda element_ids: None if stamps() == then else _OTHER_FILE)

    return Source(str(paths[0]), read)


def of_database(database: Database, selection: Selection, settings: Settings) -> Source:
    """Make the source for a selection in a database. What it leaves open is chosen at each read."""
    connection, watchers = connection_of(database), ThreadPoolExecutor(_LOOKS, "watch")

    def read() -> Read:
        scope = choice.settled(connection, selection)
        watch = Watch(connection, scope)
        graph = whole_graph.export(connection, scope, settings, check=expecting(settings.seeds))

        def change(element_ids: set[str]) -> Change | None:
            looking = watchers.submit(watch.change, graph, element_ids)
            try:
                return looking.result(_PATIENCE_FOR_IDS if element_ids else _PATIENCE)
            except (DatabaseError, TimeoutError):
                looking.cancel()
                return Change(_SILENT, lost=element_ids, is_certain=False)

        return Read(graph, change, watch.own_writes)

    return Source(connection.place(), read)
