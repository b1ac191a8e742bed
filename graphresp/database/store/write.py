"""Storing an analysis: values in batches, then everything else in one last transaction."""

import time
from collections.abc import Container
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from graphresp.database.connection.transactions import Connection, Transaction
from graphresp.database.cypher.cypher_text import name as quoted
from graphresp.database.export.nodes import locate
from graphresp.database.store import constraint, highlight, stored_form, values
from graphresp.database.store.claim import Claim
from graphresp.database.store.destination import Destination
from graphresp.options import Settings
from graphresp.result import Analysis, Trace, records
from graphresp.runtime.arrays import Flags, Indices
from graphresp.runtime.progress import counted, log, stage


def store(
    connection: Connection,
    analysis: Analysis,
    where: Destination,
    name: str,
    write_top: int | None,
    settings: Settings,
    replaceable: Container[str] | None,
) -> Analysis:
    """Store the analysis under `name`, and return it with the counts of what was written.

    With `write_top`, values go only to the members and to each ranking's best so many. Nodes that
    cannot be found are skipped with a warning. `replaceable` is as for `Claim`.
    """
    started, scores, labels = time.perf_counter(), analysis.scores, where.scope.labels
    assert scores is not None
    members = _member_rows(scores)
    where.require(members)
    wanted = np.full(len(scores), write_top is None)
    wanted[members] = True
    for rank in {"k", "kstar", "kl"} & set(scores) if write_top else ():
        wanted |= scores[rank].to_numpy() <= write_top

    properties = stored_form.node_properties(name, analysis.question)
    constraint.create(connection)
    run = Claim(connection, name, settings.sessions, properties, labels, replaceable)
    with run.unfinished():
        nodes = np.flatnonzero(wanted & where.found)
        done = values.replace(run, scores, where, nodes)
        written = {"nodes": len(done), "skipped": int(wanted.sum()) - len(done)}
        timings = analysis.timings | {"write": time.perf_counter() - started}
        analysis = replace(analysis, name=name, timings=timings)

        def swap(tx: Transaction) -> dict[str, int]:
            """Replace the earlier relationships and properties, and mark the analysis complete."""
            highlight.lock_all(tx)
            run.check(tx)
            highlight.remove(tx)
            run.unlink(tx)
            counts = written | _link_members(
                tx, run, analysis, where, members, np.isin(members, done)
            )
            counts |= _link_trace(tx, run, analysis.trace, where)
            final = stored_form.analysis_properties(
                analysis, where.scope.selection, where.census, counts
            )
            final |= stored_form.naming(where.scope.selection, where.labels)
            final |= {key: run.node[key] for key in ("name", "prefix", "token")}
            final |= stored_form.inputs(where.fingerprint, settings, write_top)
            final |= {"status": "complete", "properties": properties, "labels": labels}
            query = "MATCH (a:GrAnalysis {name: $name}) SET a = $all SET a.time = datetime()"
            tx.run(query, name=name, all=final).consume()
            highlight.put(tx, name)
            return counts

        with stage("Writing the subset"):
            written = run.write(swap)
    if written["skipped"]:
        example = scores.index[np.setdiff1d(np.flatnonzero(wanted), done)[0]]
        example = "one without a key" if pd.isna(example) else repr(example)
        log.warning(
            f"Skipped {counted(written['skipped'], 'node')}, such as {example}: deleted or "
            "changed since the graph was read, or without a key that names one node."
        )
    return replace(analysis, written=written)


def _member_rows(scores: pd.DataFrame) -> Indices:
    """List the members' rows in the graph, in the order of their number i."""
    i = scores["subset"].to_numpy(np.int32, na_value=0) if "subset" in scores else np.zeros(1, int)
    return np.flatnonzero(i)[np.argsort(i[i > 0])]


def _link_members(
    tx: Transaction,
    run: Claim,
    analysis: Analysis,
    where: Destination,
    members: Indices,
    present: Flags,
) -> dict[str, int]:
    """Create GR_MEMBER, GR_FRIEND and GR_FOLLOWS, and count them."""
    rows = zip(*where.of(members), stored_form.member_properties(analysis), strict=True)
    linked: list[object] = list(compress(rows, present))
    query = (
        "MATCH (a:GrAnalysis {name: $name}) UNWIND $rows AS row "
        + locate(run.connection, where.scope, "n", "row[0]", "row[1]")
        + "CREATE (a)-[m:GR_MEMBER]->(n) SET m = row[2], "
        f"n.{quoted(run.node['prefix'] + 'subset')} = row[2].i RETURN count(*)"
    )
    counts = {"members": tx.run(query, name=run.name, rows=linked).value()[0] if linked else 0}
    for part, kind in stored_form.NETWORKS.items():
        linked = [
            (link["source_i"], link["target_i"], stored_form.link_properties(analysis, n, link))
            for n, link in enumerate(records(getattr(analysis, part)), 1)
        ]
        query = (
            "MATCH (:GrAnalysis {name: $name})-[m:GR_MEMBER]->(n) "
            "WITH collect({i: m.i, node: n}) AS members UNWIND $rows AS row "
            "UNWIND [m IN members WHERE m.i = row[0] | m.node] AS a "
            "UNWIND [m IN members WHERE m.i = row[1] | m.node] AS b "
            f"CREATE (a)-[r:{kind}]->(b) SET r = row[2] RETURN count(*)"
        )
        counts[part] = tx.run(query, name=run.name, rows=linked).value()[0] if linked else 0
    return counts


def _link_trace(
    tx: Transaction, run: Claim, trace: Trace | None, where: Destination
) -> dict[str, int]:
    """Create GR_CARRIER and GR_FLOW, and count them."""
    if trace is None or trace.drawn_nodes.empty:
        return {}
    drawn = trace.drawn_nodes[where.found[trace.drawn_nodes.row]]
    described = records(drawn.filter(stored_form.CARRIER))
    query = (
        "MATCH (a:GrAnalysis {name: $name}) UNWIND $rows AS row "
        + locate(run.connection, where.scope, "n", "row[0]", "row[1]")
        + "CREATE (a)-[c:GR_CARRIER]->(n) SET c = row[2] "
        "WITH collect({rank: c.rank, node: n}) AS drawn "
        "CALL (drawn) { UNWIND range(1, size($links)) AS position "
        "WITH drawn, position, $links[position - 1] AS link "
        "UNWIND [d IN drawn WHERE d.rank = link.source_rank | d.node] AS x "
        "UNWIND [d IN drawn WHERE d.rank = link.target_rank | d.node] AS y "
        "CREATE (x)-[r:GR_FLOW {analysis: $name, share: link.share, position: position, "
        "percent: round(100 * link.share, 1)}]->(y) SET r += link.more RETURN count(*) AS flows } "
        "RETURN size(drawn) AS carriers, flows"
    )
    rows = list(zip(*where.of(drawn.row.to_numpy()), described, strict=True))
    return dict(tx.run(query, name=run.name, rows=rows, links=stored_form.flows(trace)).data()[0])
