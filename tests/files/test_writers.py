"""One known graph through every writer of NetworkX, igraph, pandas and NumPy.

Each file gives that graph, perhaps after a question, or a refusal that names its format.
"""

import re
import sqlite3
from contextlib import closing

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support.files import answers
from support.graphs import links_of

from graphresp import InputError, read_graph

NAMES = ["Ash", "Birch", "Cedar", "Dune", "Elm", "Fir", "Gum"]
LINKS = [(0, 1, 2.5), (0, 2, 1), (0, 5, 7), (1, 2, 3), (2, 0, 1), (2, 3, 4), (3, 4, 1), (4, 0, 2), (4, 6, 1), (5, 4, 9)]  # fmt: skip
NEEDS_MORE = ("write_graphml_lxml", "to_hdf", "to_iceberg", "to_markdown", "to_xarray")
NO_FILE = (
    "to_clipboard",
    "to_dict",
    "to_gbq",
    "to_numpy",
    "to_period",
    "to_records",
    "to_timestamp",
)
REFUSED = {
    "write_multiline_adjlist": "multi-line", "write_latex": "LaTeX", "write_network_text": "drawing",
    "write_graph6": "graph6", "write_sparse6": "sparse6", "write_dimacs": "DIMACS", "write_dot": "DOT",
    "write_leda": "LEDA", "write_lgl": "LGL", "write_pickle": "pickle", "write_picklez": "pickle",
    "write_svg": "SVG", "to_feather": "Feather", "to_html": "HTML", "to_json": "JSON", "to_latex": "LaTeX",
    "to_orc": "ORC", "to_pickle": "pickle", "to_sql": "SQLite", "to_stata": "Stata", "to_xml": "XML",
    "save": "single NumPy array", "savez": "source and target", "savez_compressed": "source and target",
    "tofile": "not text|utf-",
}  # fmt: skip


def writers(owner, prefix):
    found = (name for name in dir(owner) if name.startswith(prefix))
    return [name for name in found if name not in NEEDS_MORE + NO_FILE]


def known(named, kind=nx.DiGraph):
    graph = kind()
    graph.add_nodes_from(NAMES if named else range(len(NAMES)))
    graph.add_weighted_edges_from(
        (NAMES[a], NAMES[b], w) if named else (a, b, w) for a, b, w in LINKS
    )
    return graph


def check(path, writer, both_ways=False):
    expected = {link[:2] for link in LINKS}
    expected |= {(b, a) for a, b in expected if both_ways}

    def holds_it(graph):
        first = 0 if isinstance(graph.keys[0].as_py(), str) else min(graph.keys.to_pylist())

        def number(key):
            return (
                key - first
                if isinstance(key, int)
                else NAMES.index(key)
                if key in NAMES
                else key.strip("n")
            )

        found = {tuple(str(number(end)) for end in link) for link in links_of(graph)}
        return graph.nodes == len(NAMES) and found == {(str(a), str(b)) for a, b in expected}

    try:
        graph = read_graph(path)
    except InputError as error:
        if writer in REFUSED:
            assert re.search(REFUSED[writer], str(error).replace(str(path), ""))
        else:
            assert any(holds_it(read_graph(path, reading)) for reading in answers(error)), error
    else:
        assert holds_it(graph), (path, graph.keys.to_pylist())


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("writer", writers(nx, "write_"))
def test_networkx(tmp_path, writer, named):
    write, path = getattr(nx, writer), str(tmp_path / "graph")
    if not writer.endswith("6"):
        write(known(named), path)
        check(path, writer)
    if re.search("6|graphml|gexf|gml|pajek", writer):  # those that can say so
        write(known(named, nx.Graph), path)
        check(path, writer, both_ways=True)


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";"])
@pytest.mark.parametrize("data", [True, False, ["weight"], "adjacency"])
def test_networkx_with_other_delimiters(tmp_path, delimiter, data):
    if data == "adjacency":
        nx.write_adjlist(known(True), tmp_path / "graph", delimiter=delimiter)
    else:
        nx.write_edgelist(known(True), tmp_path / "graph", delimiter=delimiter, data=data)
    check(tmp_path / "graph", "write_edgelist")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("writer", writers(igraph.Graph, "write_"))
def test_igraph(tmp_path, writer, named):
    graph = igraph.Graph([link[:2] for link in LINKS], directed=True)
    if named:
        graph.vs["name"], graph.es["weight"] = NAMES, [link[2] for link in LINKS]
    more = {"source": 0, "target": 1, "capacity": [1] * len(LINKS)} if "dimacs" in writer else {}
    getattr(graph, writer)(str(tmp_path / "graph"), **more)
    check(tmp_path / "graph", writer)


def tables():
    for named in (True, False):
        links = nx.to_pandas_edgelist(known(named))
        yield links
        yield links.set_axis(["nodeA", "nodeB", "weight"], axis=1)
        yield links.iloc[:, :2].set_axis(["who", "whom"], axis=1)
        yield nx.to_pandas_adjacency(known(named))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("writer", writers(pd.DataFrame, "to_"))
def test_pandas(tmp_path, writer):
    indexed = writer in ("to_csv", "to_excel", "to_string", "to_parquet")
    for number, table in enumerate(tables() if indexed else [next(tables())]):
        for options in ({"index": True}, {"index": False}) if indexed else ({},):
            path = (
                tmp_path / f"{number}{options.get('index')}.{'xlsx' if 'excel' in writer else 'x'}"
            )
            if writer == "to_sql":
                with closing(sqlite3.connect(path)) as database:
                    table.to_sql("links", database)
            else:
                getattr(table, writer)(
                    path, **options | ({"parser": "etree"} if "xml" in writer else {})
                )
            if writer == "to_parquet" and len(table) == len(NAMES):
                with pytest.raises(InputError, match="matrix"):
                    read_graph(path)
            else:
                check(path, writer)


@pytest.mark.parametrize("shape", ["matrix", "links", "weighted"])
@pytest.mark.parametrize("writer", ["save", "savez", "savez_compressed", "savetxt", "tofile"])
def test_numpy(tmp_path, writer, shape):
    array = nx.to_numpy_array(known(False)) if shape == "matrix" else np.array(LINKS)
    array = array[:, :2] if shape == "links" else array
    for options in ({}, {"fmt": "%g", "delimiter": ","}) if writer == "savetxt" else ({},):
        with (tmp_path / "graph").open("wb") as stream:
            array.tofile(stream) if writer == "tofile" else getattr(np, writer)(
                stream, array, **options
            )
        check(tmp_path / "graph", writer)
