"""Storing an analysis: values in batches, then everything else in one last transaction."""

import time
from dataclasses import replace

import numpy as np

from graphresp.database.connection.transactions import Connection, Transaction
from graphresp.database.cypher.cypher_text import name as quoted
from graphresp.database.export.nodes import key_texts, locate
from graphresp.database.store import constraint, highlight, stored_form, values
from graphresp.database.store.claim import Claim
from graphresp.database.store.destination import Destination
from graphresp.options import Settings
from graphresp.progress import counted, log, stage
from graphresp.result import Analysis, Trace, records
from graphresp.runtime.arrays import Indices


def store(
    connection: Connection,
    analysis: Analysis,
    destination: Destination,
    name: str,
    write_top: int | None,
    settings: Settings,
) -> Analysis:
    started, scores, selection = time.perf_counter(), analysis.scores, destination.selection
    assert scores is not None
    sessions = settings.sessions
    i = scores["subset"].to_numpy(np.int32, na_value=0) if "subset" in scores else np.zeros(1, int)
    members = np.flatnonzero(i)[np.argsort(i[i > 0])]
    wanted = np.full(len(scores), write_top is None)
    wanted[members] = True
    for rank in {"k", "kstar", "kl"} & set(scores) if write_top else ():
        wanted |= scores[rank].to_numpy() <= write_top

    properties = stored_form.node_properties(name, analysis.question)
    constraint.create(connection)
    run = Claim(connection, name, properties, selection.labels)
    with run.unfinished():
        nodes = np.flatnonzero(wanted & destination.found)
        same = stored_form.inputs(destination.fingerprint, settings, write_top)
        ranks_expected = write_top is None and run.took_over(same)
        done = values.replace(run, scores, destination, nodes, sessions, ranks_expected)
        written = {"nodes": len(done), "skipped": int(wanted.sum()) - len(done)}
        timings = analysis.timings | {"write": time.perf_counter() - started}
        analysis = replace(analysis, name=name, timings=timings)

        def swap(tx: Transaction) -> dict[str, int]:
            highlight.lock_all(tx)
            run.check(tx)
            highlight.remove(tx)
            run.unlink(tx)
            counts = written | _link(
                tx, run, analysis, destination, members, np.isin(members, done)
            )
            counts |= _link_trace(tx, run, analysis.trace, destination)
            described = stored_form.analysis_properties(
                analysis, selection, destination.census, counts
            )
            kept = {key: run.node[key] for key in ("name", "prefix", "token")}
            final = same | {
                "status": "complete",
                "format": stored_form.FORMAT,
                "properties": properties,
                "labels": selection.labels,
            }
            tx.run(
                "MATCH (a:GrAnalysis {name: $name}) SET a = $all SET a.time = datetime()",
                name=name,
                all=described | kept | final,
            ).consume()
            highlight.put(tx, name)
            return counts

        with stage("Writing the subset"):
            written = run.write(swap)
    if written["skipped"]:
        example = scores.index[np.setdiff1d(np.flatnonzero(wanted), done)[0]]
        log.warning(
            f"Skipped {counted(written['skipped'], 'node')}, such as {example!r}: deleted or "
            "changed since the graph was read, or without a key that names one node."
        )
    return replace(analysis, written=written)


def _link(
    tx: Transaction,
    run: Claim,
    analysis: Analysis,
    destination: Destination,
    members: Indices,
    present: np.ndarray,
) -> dict[str, int]:
    """Create GR_MEMBER, GR_FRIEND and GR_FOLLOWS, and count them."""
    ids, keys = destination.ids[members].tolist(), key_texts(destination.keys.take(members))
    rows = [
        {"id": id_, "key": key, "properties": properties}
        for id_, key, properties, there in zip(
            ids, keys, stored_form.member_properties(analysis), present, strict=True
        )
        if there
    ]
    query = (
        "MATCH (a:GrAnalysis {name: $name}) UNWIND $rows AS row "
        + locate(run.connection, destination.selection, "n", "row.id", "row.key")
        + "CREATE (a)-[m:GR_MEMBER]->(n) SET m = row.properties, "
        f"n.{quoted(run.node['prefix'] + 'subset')} = row.properties.i RETURN count(*)"
    )
    counts = {"members": tx.run(query, name=run.name, rows=rows).value()[0] if rows else 0}
    for part, kind in stored_form.NETWORKS.items():
        rows = [
            {
                "i": [link["source_i"], link["target_i"]],
                "properties": stored_form.link_properties(run.name, position, link),
            }
            for position, link in enumerate(records(getattr(analysis, part)), 1)
        ]
        query = (
            "MATCH (:GrAnalysis {name: $name})-[m:GR_MEMBER]->(n) "
            "WITH collect({i: m.i, node: n}) AS members UNWIND $rows AS row "
            "UNWIND [m IN members WHERE m.i = row.i[0] | m.node] AS a "
            "UNWIND [m IN members WHERE m.i = row.i[1] | m.node] AS b "
            f"CREATE (a)-[r:{kind}]->(b) SET r = row.properties RETURN count(*)"
        )
        counts[part] = tx.run(query, name=run.name, rows=rows).value()[0] if rows else 0
    return counts


def _link_trace(
    tx: Transaction, run: Claim, trace: Trace | None, destination: Destination
) -> dict[str, int]:
    """Create GR_CARRIER and GR_FLOW, and count them."""
    if trace is None or trace.drawn_nodes.empty:
        return {}
    drawn = trace.drawn_nodes[destination.found[trace.drawn_nodes.row]]
    nodes, links = drawn.row.to_numpy(), records(trace.drawn_links)
    ids, keys = destination.ids[nodes].tolist(), key_texts(destination.keys.take(nodes))
    described = records(drawn[list(stored_form.CARRIER)])
    query = (
        "MATCH (a:GrAnalysis {name: $name}) UNWIND $rows AS row "
        + locate(run.connection, destination.selection, "n", "row[0]", "row[1]")
        + "CREATE (a)-[c:GR_CARRIER]->(n) SET c = row[2] "
        "WITH collect({rank: c.rank, node: n}) AS drawn "
        "CALL (drawn) { UNWIND range(1, size($links)) AS position "
        "WITH drawn, position, $links[position - 1] AS link "
        "UNWIND [d IN drawn WHERE d.rank = link.source_rank | d.node] AS x "
        "UNWIND [d IN drawn WHERE d.rank = link.target_rank | d.node] AS y "
        "CREATE (x)-[:GR_FLOW {analysis: $name, share: link.share, position: position, "
        "percent: round(100 * link.share, 1)}]->(y) RETURN count(*) AS flows } "
        "RETURN size(drawn) AS carriers, flows"
    )
    rows = list(zip(ids, keys, described, strict=True))
    return dict(tx.run(query, name=run.name, rows=rows, links=links).data()[0])
