"""Syncing many pairs on one export."""

from collections.abc import Iterator, Mapping

import pandas as pd

from graphresp.analysis.study import analyze_pairs, resolve_all
from graphresp.database.client import Database
from graphresp.database.store import ownership, read, stored_form
from graphresp.errors import GraphrespError
from graphresp.graph.model import Graph, meant
from graphresp.options import Question, Selection, Settings, subset_size
from graphresp.runtime.progress import stage
from graphresp.workflows.sync import Sync

Status = tuple[str, str | None]  # synced, kept or failed, and the error


def batch(
    database: Database,
    pairs: Mapping[str, Question],
    *,
    selection: Selection | None = None,
    settings: Settings | None = None,
    graph: Graph | None = None,
    write_top: int | None = 0,
) -> pd.DataFrame:
    """Sync many pairs on one export. A pair that is stored for this very graph is left as it is.

    Args:
        database: Where to read and write.
        pairs: The questions by name, each with one node to inject and one to absorb.
        selection: Which part of the database is the graph.
        settings: How to compute.
        graph: Compute from this graph and spare the export. Its nodes are then found by key.
        write_top: Write per-node values for the members and each ranking's best so many. With
            None, for all nodes.

    Returns:
        A row for each pair, with its `name`, a `status` of synced, kept or failed, and an `error`.

    Raises:
        InputError: Some question is no pair, or names no node. Nothing is computed then.
        DatabaseError: Neo4j cannot be reached, refuses, or has no such graph.

    Example:
        >>> pairs = {"tea": graphresp.Question(inject="Tea", absorb="Chess", size=3)}
        >>> [graphresp.batch(db, pairs).status[0] for _ in range(2)]
        ['synced', 'kept']
    """
    return sync_all(Sync(database, selection, settings, graph, write_top), pairs)


def sync_all(job: Sync, pairs: Mapping[str, Question]) -> pd.DataFrame:
    """Sync each pair with this job's graph, and return the table that `batch` does."""
    outcomes, labels = dict[str, Status](), job.scope.labels
    for name, question in pairs.items():
        try:
            ownership.check_free(job.connection, name, question, labels)
        except GraphrespError as error:
            outcomes[name] = "failed", str(error)
    if asked := {name: question for name, question in pairs.items() if name not in outcomes}:
        job.check_writing(asked)
        seeds, members = list(job.settings.seeds), max(map(subset_size, asked.values()))
        job.locate(members, lambda nodes: (resolve_all(nodes, asked), meant(nodes, seeds)))
        with job.connection.persevering():
            outcomes |= _sync_missing(job, asked)
    rows = [(name, *outcomes[name]) for name in pairs]
    return pd.DataFrame(rows, columns=["name", "status", "error"], dtype=object)


def _sync_missing(job: Sync, pairs: Mapping[str, Question]) -> Iterator[tuple[str, Status]]:
    """Compute and store the pairs that are not stored yet, and yield each pair's status."""
    same = stored_form.inputs(job.where.fingerprint, job.settings, job.write_top)
    missing = {}
    for name, question in pairs.items():
        if read.is_current(job.connection, name, question, job.where.scope.selection, same):
            yield name, ("kept", None)
        else:
            missing[name] = question
    with stage("Analyses", len(missing)) as advance:
        for name, analysis in analyze_pairs(job.graph, missing, job.settings) if missing else ():
            try:
                if isinstance(analysis, GraphrespError):
                    raise analysis
                job.store(name, analysis)
                yield name, ("synced", None)
            except GraphrespError as error:
                yield name, ("failed", str(error))
            advance(1)
