"""Property graphs in APOC's JSON lines: loading them, converting them, and their known answers."""

import csv
import gzip
import json
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

import numpy as np
import pyarrow as pa
import pytest
from scipy import sparse

from graphresp import Graph
from support.generated import FILMS

WITH_ANSWERS = [FILMS, "movies", "hetionet-part"]  # the databases that `expected` knows


def records(data, name):
    """Return the records of a database's nodes, and those of its relationships."""
    with gzip.open(data / "property" / f"{name}.jsonl.gz") as file:
        rows = [json.loads(line) for line in file]
    return [[row for row in rows if row["type"] == kind] for kind in ("node", "relationship")]


def _graph(nodes, links):
    ends = np.array(links, int).T
    matrix = sparse.coo_array((np.ones(len(links)), ends), shape=(len(nodes),) * 2)
    names = [node["properties"].get("name") or node["properties"].get("title") for node in nodes]
    keys = [f"n{node['id']}" for node in nodes]
    return replace(Graph.from_scipy(matrix, keys), captions=pa.array(names, pa.large_string()))


def both_ways(data, name):
    """Return a database as a graph without types, in which each relationship leads both ways."""
    nodes, relationships = records(data, name)
    links = [(link["start"]["id"], link["end"]["id"]) for link in relationships]
    return _graph(nodes, links + [link[::-1] for link in links])


def payments(data):
    """Return the FinCEN Files as links from payer to payee. Most banks are only one or the other."""
    nodes, relationships = records(data, "fincen")
    payer, paid = (
        {link["start"]["id"]: link["end"]["id"] for link in relationships if link["label"] == kind}
        for kind in ("ORIGINATOR", "BENEFITS")
    )
    banks = sorted({*payer.values(), *paid.values()}, key=int)
    row = {bank: number for number, bank in enumerate(banks)}
    links = [(row[payer[filing]], row[paid[filing]]) for filing in payer if filing in paid]
    return _graph([nodes[int(bank)] for bank in banks], links)


def load(neo, data, name):
    """Load a database into Neo4j with plain Cypher, under its own labels and types."""
    nodes, relationships = records(data, name)
    ids = {}
    for labels, rows in groupby(nodes, itemgetter("labels")):
        create = f"UNWIND $rows AS row CREATE (n:{':'.join(labels)}) SET n = row.properties"
        ids |= dict(neo.cypher(f"{create} RETURN row.id, elementId(n)", rows=list(rows)))
    for kind, rows in groupby(sorted(relationships, key=itemgetter("label")), itemgetter("label")):
        neo.cypher(
            "UNWIND $rows AS row MATCH (a), (b) WHERE elementId(a) = row[0] AND elementId(b) = row[1] "
            f"CREATE (a)-[r:{kind}]->(b) SET r = row[2]",
            rows=[[ids[r["start"]["id"]], ids[r["end"]["id"]], r["properties"]] for r in rows],
        )


def write_apoc(data, name, path):
    """Write a database as APOC exports it to CSV, and return the path."""
    nodes, relationships = records(data, name)
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file, quoting=csv.QUOTE_ALL)
        rows.writerow(["_id", "_labels", "name", "title", "_start", "_end", "_type"])
        for node in nodes:
            names = map(node["properties"].get, ("name", "title"))
            rows.writerow([node["id"], ":" + ":".join(node["labels"]), *names, "", "", ""])
        for link in relationships:
            rows.writerow(["", "", "", "", link["start"]["id"], link["end"]["id"], link["label"]])
    return path


def expected(data, name):
    """Return the known answer to one trace in a database."""
    return json.loads((data / "property" / "expected.json").read_text())[name]


def assert_matches(trace, known):
    """Assert that a trace's JSON has the known chance, carriers and patterns."""
    assert trace["chance"] == pytest.approx(known["chance"], rel=1e-9)
    for ours, theirs in zip(trace["carriers"][:8], known["carriers"], strict=True):
        assert (ours["label"], ours["title"]) == (theirs["label"], theirs["title"])
        assert ours["passes"] == pytest.approx(theirs["passes"], abs=1e-3)
    for ours, theirs in zip(trace["patterns"], known["patterns"], strict=True):
        assert ours["steps"] == theirs["steps"]
        assert ours["share"] == pytest.approx(theirs["share"], abs=1e-9)
