"""The table of relationships, against the same operations on plain lists."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pytest

from graphresp import Graph, Reading, read_graph, write_snapshot
from graphresp.graph import packed
from graphresp.graph.changes import turned_round
from graphresp.graph.model import assemble, relationships
from graphresp.graph.relationships import Relationships

NODES = 5
KEYS = pa.array(range(NODES))


@dataclass(frozen=True, eq=False)
class Coloured(Relationships):
    colours: np.ndarray | None = field(default=None, metadata={"format": 4})


def rows(table):
    """Each row as its source, target, type, whether it is backward, colour and weight."""

    def column(name, default):
        values = getattr(table, name, None)
        return [default] * len(table) if values is None else values.tolist()

    types = [table.type_names[number] for number in column("types", 0)]
    rest = column("backward", False), column("colours", None), column("weights", None)
    return list(zip(table.sources.tolist(), table.targets.tolist(), types, *rest, strict=True))


def turned(listed):
    return [(i, j, type_, not backward, *rest) for j, i, type_, backward, *rest in listed]


def merged(listed):
    totals = Counter()
    for *row, weight in listed:
        totals[*row] += 1 if weight is None else weight
    is_weighted = listed[0][-1] is not None
    return sorted((*row, total if is_weighted else None) for row, total in totals.items() if total)


def generated(seed):
    """Many parallel rows. By its seed, the table has weights, and a column that is new."""
    random = np.random.default_rng(seed)
    sources, targets = random.integers(NODES, size=(2, 120))
    weights, types, colours = random.integers(3, size=(3, 120))
    return Coloured(
        sources, targets, weights * 1.0 if seed & 1 else None, types, type_names=["C", "A", "B"],
        colours=colours / 2 if seed & 2 else None,
    )  # fmt: skip


@pytest.fixture(autouse=True)
def _with_colours(monkeypatch):
    monkeypatch.setattr(packed, "Relationships", Coloured)


@pytest.mark.parametrize("seed", range(8))
def test_every_column_follows_its_row_through_each_change_of_a_graph(seed, tmp_path):
    table = generated(seed)
    both = table.types == 1
    graph = assemble(KEYS, table, undirected=both)
    expected = merged(rows(table) + turned([row for row in rows(table) if row[2] == "A"]))
    assert rows(relationships(graph)) == expected
    assert (relationships(graph).matrix(NODES) != graph.matrix).nnz == 0
    assert rows(relationships(turned_round(graph))) == sorted(turned(expected))
    assert rows(relationships(graph.without(0))) == [
        (j - 1, i - 1, *rest) for j, i, *rest in expected if j and i
    ]
    rest = graph.kinds.changed(lambda each: each.where(each.types != 0), NODES)
    assert rows(rest.unpacked(graph.matrix)) == [row for row in expected if row[2] != "A"]
    assert [tuple(kind.values()) for kind in graph.kinds.between(0, 1)] == list(
        dict.fromkeys((row[2], not row[3]) for row in expected if row[:2] == (0, 1))
    )

    write_snapshot(graph, tmp_path / "s")
    assert rows(relationships(again := read_graph(tmp_path / "s"))) == expected
    assert again.fingerprint == graph.fingerprint
    undirected = read_graph(tmp_path / "s", Reading(undirected=True))
    assert rows(relationships(undirected)) == merged(expected + turned(expected))


def test_a_new_column_counts_in_the_fingerprint():
    table = generated(2)
    other = replace(table, colours=table.colours + 1)
    assert assemble(KEYS, table).fingerprint != assemble(KEYS, other).fingerprint


def test_a_graph_that_keeps_no_table_gives_that_of_its_matrix():
    graph = Graph.from_scipy(np.array([[0, 2], [3, 0]]), weighted=True)
    columns = {name: column.tolist() for name, column in relationships(graph).columns.items()}
    assert graph.kinds is None
    assert columns == {"sources": [0, 1], "targets": [1, 0], "weights": [2, 3]}
    one_type = assemble(KEYS, Relationships(np.array([0]), np.array([1]), type_names=["A"]))
    assert one_type.kinds.arrays == {}
    assert rows(relationships(turned_round(one_type))) == [(1, 0, "A", True, None, None)]


def test_the_fingerprint_that_stored_analyses_hold_stays_the_same(file):
    lines = [f"n{n % 3},n{n % 7},{'AB'[n % 5 % 2]},{n / 4}" for n in range(300)]
    path = file("\n".join(["source,target,relation,w", *lines]))
    assert (
        read_graph(path, Reading(weight="w")).fingerprint
        == "55ceae46a92bcedb2d48f989962e8c72979d2a939301128e2ee2fa231a3dca25"
    )
