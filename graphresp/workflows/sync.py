"""Export, compute and store one analysis."""

from dataclasses import replace

from graphresp.analysis.study import analyze
from graphresp.database.client import Database, connection_of
from graphresp.database.export import whole_graph
from graphresp.database.store import destination, ownership, write
from graphresp.errors import GraphrespError, UsageError, option
from graphresp.graph import title_check
from graphresp.graph.model import Graph
from graphresp.options import DEFAULT_NAME, Question, Selection, Settings, subset_size, titles_in
from graphresp.progress import timed, timing_into
from graphresp.result import Analysis


class Sync:
    """The steps of a sync, for callers that repeat some of them or do something in between.

    Without a `graph`, the selection is exported. A given one is matched to the database's nodes
    by key, unless it `is_exported` from this very database and so has their ids.
    """

    graph: Graph
    where: destination.Destination

    def __init__(
        self,
        database: Database,
        selection: Selection | None,
        settings: Settings | None,
        graph: Graph | None,
        write_top: int | None = None,
        is_exported: bool = False,
    ) -> None:
        if write_top is not None and write_top < 0:
            raise UsageError(f"{option('write_top')} must be 0 or more.")
        self.connection, self.settings = connection_of(database), settings or Settings()
        self.selection = selection or (graph and graph.origin.selection) or Selection()
        self._given, self.write_top, self._is_exported = graph, write_top, is_exported or not graph

    def check(self, name: str, question: Question) -> None:
        """Refuse, before any long work, what could not be stored."""
        ownership.check_free(self.connection, name, question, self.selection)
        ownership.check_permission(self.connection, self.selection, {name: question})

    def locate(self, members: int = 0) -> None:
        """Set `graph` and `where`. An export must leave memory for so many `members`."""
        connection, selection, settings = self.connection, self.selection, self.settings
        self.graph = self._given or whole_graph.export(connection, selection, settings, members)
        if self._is_exported and self.graph.ids is not None:
            self.where = destination.as_exported(self.graph)
        else:
            with connection.persevering():
                self.where = destination.by_key(
                    connection, self.graph, selection, settings.sessions
                )

    def compute(self, name: str, question: Question) -> Analysis:
        """Everything up to the first write."""
        timings, titles = dict[str, float](), [*titles_in(question), *self.settings.seeds]
        with timing_into(timings), title_check.expecting(titles):
            with timed("check"):
                self.check(name, question)
            with timed("match" if self._given else "export"):
                self.locate(subset_size(question))
        analysis = analyze(self.graph, question, self.settings)
        return replace(analysis, timings=timings | analysis.timings)

    def store(self, name: str, analysis: Analysis) -> Analysis:
        try:
            with self.connection.persevering():
                return write.store(
                    self.connection, analysis, self.where, name, self.write_top, self.settings
                )
        except GraphrespError as error:
            error.analysis = analysis
            raise


def sync(
    database: Database,
    question: Question | None = None,
    *,
    name: str = DEFAULT_NAME,
    selection: Selection | None = None,
    settings: Settings | None = None,
    graph: Graph | None = None,
    write_top: int | None = None,
) -> Analysis:
    """Export, compute, and store the result under `name`, replacing what was there.

    Given a `graph`, compute from that instead and write by key. With `write_top`, per-node
    values go only to the members and to each ranking's best so many.
    """
    job = Sync(database, selection, settings, graph, write_top)
    return job.store(name, job.compute(name, question or Question()))
