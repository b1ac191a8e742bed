"""Databases with many labels and types, from their JSON lines, as plain graphs."""

import gzip
import json
from dataclasses import replace

import numpy as np
import pyarrow as pa
from scipy import sparse

from graphresp import Graph


def records(data, name):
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
    nodes, relationships = records(data, name)
    links = [(link["start"]["id"], link["end"]["id"]) for link in relationships]
    return _graph(nodes, links + [link[::-1] for link in links])


def payments(data):
    """From the bank that paid to the bank that was paid. Most banks only do one or the other."""
    nodes, relationships = records(data, "fincen")
    payer, paid = (
        {link["start"]["id"]: link["end"]["id"] for link in relationships if link["label"] == kind}
        for kind in ("ORIGINATOR", "BENEFITS")
    )
    banks = sorted({*payer.values(), *paid.values()}, key=int)
    row = {bank: number for number, bank in enumerate(banks)}
    links = [(row[payer[filing]], row[paid[filing]]) for filing in payer if filing in paid]
    return _graph([nodes[int(bank)] for bank in banks], links)
