"""From option groups to the library's objects: a graph, its selection, a question."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import pyarrow as pa

from graphresp.cli import reading
from graphresp.cli.option_groups import Asking, Connection, Source, changed, unused
from graphresp.errors import option
from graphresp.files.lists import read_groups, read_members
from graphresp.graph.model import Graph
from graphresp.graph.title_check import expecting
from graphresp.options import Key, Question, Selection, Settings
from graphresp.options.declaring import Given
from graphresp.runtime import machine


def limit_arrow(settings: Settings) -> None:
    """Keep Arrow to the threads allowed. That holds for the process, so the library leaves it."""
    pa.set_cpu_count(min(settings.threads or machine.cores(), machine.cores()))


def file_graph(source: Source, settings: Settings, titles: Iterable[Key] = ()) -> Graph | None:
    """Read the graph from --file, or return None without one.

    `titles` and the seeds are checked before the links are read, where the format allows that.
    """
    limit_arrow(settings)
    check = expecting([*titles, *settings.seeds])
    return reading.read(source.file, source, settings, check) if source.file else None


def selection(source: Source, graph: Graph | None) -> Selection:
    """Return the options' selection, on top of the one that a snapshot was exported with."""
    return source.selection(graph.origin.selection if graph else None)


@contextmanager
def any_graph(
    connection: Connection,
    source: Source,
    settings: Settings,
    titles: Sequence[Key] = (),
    graph: Graph | None = None,
    show: Sequence[str] = (),
) -> Iterator[tuple[Graph, str]]:
    """Yield the graph from --file or else from the database, and that place in words.

    It is for a command that writes nothing. `graph` is the one from --file, if that was read
    already. The database stays open meanwhile, for the properties to `show`.
    """
    if graph := graph or file_graph(source, settings, titles):
        chooses = [option(name) for name in ("labels", "rels") if name in source.selected]
        unused("all of the file is the graph", chooses)
        unused("with --file, no database is involved", changed(connection))
        yield graph, str(source.file)
        return
    # Neo4j's driver takes a tenth of a second to load, which a file need not wait for.
    from graphresp.cli.connecting import connected
    from graphresp.database.client import connection_of
    from graphresp.database.export import choice, whole_graph

    with connected(connection) as target:
        opened, check = connection_of(target.database), expecting([*titles, *settings.seeds], show)
        scope = choice.settled(opened, source.selection())
        yield whole_graph.export(opened, scope, settings, check=check), opened.place()


def question(asking: Asking, source: Source, graph: Graph | None) -> Question:
    """Make the question of an analysis, with any members from a file."""
    if not asking.members:
        return Question(**asking.given)
    decodes = "decode_titles" in source.of_file
    members = [*asking.given.get("members", ()), *read_members(asking.members, graph, decodes)]
    groups = read_groups(asking.members, decodes)
    given: Given = asking.given | {"members": members, "groups": groups}
    return Question(**given)
