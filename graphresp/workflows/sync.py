"""Export, compute and store one analysis."""

from collections.abc import Callable, Container, Mapping
from dataclasses import replace
from functools import cached_property

from graphresp.analysis.study import analyze
from graphresp.database.client import Database, connection_of
from graphresp.database.export import choice, whole_graph
from graphresp.database.export.scope import Scope, interpreted
from graphresp.database.store import destination, ownership, write
from graphresp.errors import GraphrespError, UsageError, option
from graphresp.graph.model import Graph, omitting
from graphresp.graph.origin import refuse_other_filters
from graphresp.graph.title_check import NodeCheck, expecting, no_check
from graphresp.options import (
    DEFAULT_NAME,
    Omissions,
    Question,
    Selection,
    Settings,
    subset_size,
    titles_in,
)
from graphresp.result import Analysis
from graphresp.runtime.progress import log, timed


class Sync:
    """The steps of a sync, for callers that repeat some of them or do something in between.

    Without a `graph`, the selection is exported. A given one is matched to the database's nodes
    by key, unless it `is_exported` from this very database and so has their ids.
    `confirm` is told before anything is written to a graph that graphresp chose by itself.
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
        confirm: Callable[[str], None] = log.warning,
    ) -> None:
        if write_top is not None and write_top < 0:
            raise UsageError(f"{option('write_top')} must be 0 or more.")
        self.connection, self.settings = connection_of(database), settings or Settings()
        self._selection = selection or (graph and graph.origin.selection) or Selection()
        if graph:
            refuse_other_filters(graph.origin, self._selection)
            graph = omitting(graph, Omissions.of(self._selection))
        self._confirm = confirm
        self._given, self.write_top, self._is_exported = graph, write_top, is_exported or not graph

    @cached_property
    def scope(self) -> Scope:
        """The labels and types that are read and written.

        Nothing is chosen for a given graph, whose keys could fit a wrong property by chance.
        """
        return (interpreted if self._given else choice.settled)(self.connection, self._selection)

    @property
    def is_chosen(self) -> bool:
        """Whether graphresp chose the graph by itself, so that writing to it needs consent."""
        return bool(self.scope.is_chosen or (self._given and self._given.origin.is_chosen))

    def check(self, name: str, question: Question) -> None:
        """Refuse, before any long work, what could not be stored."""
        ownership.check_free(self.connection, name, question, self.scope.labels)
        self.check_writing({name: question})

    def check_writing(self, questions: Mapping[str, Question]) -> None:
        """Refuse a user who may not write, and ask before writing to a graph that was chosen."""
        ownership.check_permission(self.connection, self.scope.labels, questions)
        if self.is_chosen:
            self._confirm(
                f"graphresp chose this graph by itself, in {self.connection.place()}. Storing puts "
                "scores on its nodes, and adds a node and relationships of our own. Untyped "
                "patterns such as shortestPath((a)-[*]-(b)) go through those, until `graphresp "
                "drop` removes them."
            )

    def locate(self, members: int = 0, check: NodeCheck = no_check) -> None:
        """Export the graph or match the given one to the nodes, and set `graph` and `where`.

        An export must leave memory for so many `members`, and pass the `check` of its nodes.
        """
        connection, scope, settings = self.connection, self.scope, self.settings
        self.graph = self._given or whole_graph.export(connection, scope, settings, members, check)
        with connection.persevering():
            if self._is_exported and self.graph.ids is not None:
                self.where = destination.as_exported(connection, self.graph)
            else:
                self.where = destination.by_key(connection, self.graph, scope, settings.sessions)

    def compute(self, name: str, question: Question) -> Analysis:
        """Check, export and compute, which is everything up to the first write."""
        timings, titles = dict[str, float](), [*titles_in(question), *self.settings.seeds]
        if omissions := Omissions.of(question):  # they become part of the graph that is stored
            self._selection = omissions.added_to(self._selection)
            self._given = self._given and omitting(self._given, omissions)
            question = replace(question, **vars(Omissions()))
        with timed(timings, "check"):
            self.check(name, question)
        with timed(timings, "match" if self._given else "export"):
            self.locate(subset_size(question), expecting(titles, question.show))
        analysis = analyze(self.graph, question, self.settings)
        return replace(analysis, timings=timings | analysis.timings)

    def store(
        self, name: str, analysis: Analysis, replaceable: Container[str] | None = None
    ) -> Analysis:
        """Write an analysis under this name. If that fails, the error carries the analysis.

        It replaces any other of that name, or only one whose identity is in `replaceable`.
        """
        connection, where, settings = self.connection, self.where, self.settings
        try:
            with connection.persevering():
                return write.store(
                    connection, analysis, where, name, self.write_top, settings, replaceable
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
    """Export a graph from Neo4j, answer a question on it, and store the result there.

    Args:
        database: Where to read and write.
        question: What to ask. Without it, only the ranks are computed.
        name: The name of the analysis. One that has this name already is replaced.
        selection: Which part of the database is the graph.
        settings: How to compute.
        graph: Compute from this graph and spare the export. Its nodes are then found by key.
        write_top: Write per-node values only for the members and each ranking's best so many.

    Returns:
        The analysis, with its `name` and the counts of what was `written`.

    Raises:
        InputError: A name fits no node or several, or `name` cannot name an analysis.
        DatabaseError: Neo4j cannot be reached, refuses, or has no such graph. If that happens while
            writing, the error's `analysis` is the finished result.
        TooLargeError: The analysis would not fit in the memory.

    Example:
        >>> question = graphresp.Question(inject="Tea", absorb="Chess")
        >>> stored = graphresp.sync(db, question, name="tea")
        >>> stored.written["members"], db.analyses().name.tolist()
        (40, ['tea'])
    """
    job = Sync(database, selection, settings, graph, write_top)
    return job.store(name, job.compute(name, question or Question()))
