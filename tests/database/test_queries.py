"""Every file under cypher/, against values worked out from the analysis in Python."""

import networkx as nx
import numpy as np
import pytest
from support.workbench import Workbench, cli_json

import graphresp
from graphresp import Question
from graphresp.database.cypher import queries
from graphresp.demo.sample import QUESTION
from graphresp.views.links import hidden_links
from graphresp.views.words import bridges


@pytest.fixture(scope="module")
def synced(server, sample):
    with Workbench(server) as bench:
        graphresp.load(bench.database, sample)
        other = graphresp.sync(
            bench.database, Question(inject="Physics", absorb="Boston"), name="other"
        )
        yield bench, graphresp.sync(bench.database, QUESTION), other


def effective(analysis):
    matrix = analysis.g_rr + analysis.g_qr
    return matrix.mask(np.eye(len(matrix), dtype=bool), 0)


def _strongest(a, other):
    ranked = a.scores.sort_values("kl")
    rows = [*ranked[ranked.p1 > 0][:10].itertuples(), *ranked[ranked.p1 < 0][:10].itertuples()]
    return [(row.Index, row.p1, row.kl, row.k) for row in rows]


def _surprising(a, other):
    scores = a.scores.assign(ratio=a.scores.p1 / a.scores.pagerank)
    rows = scores.sort_values("ratio", key=abs, ascending=False)[:20].itertuples()
    return [(row.Index, row.ratio, row.p1, row.kl, row.k) for row in rows]


def _member_links(a, other):
    weights = effective(a)["Physics"].sort_values(key=abs, ascending=False)[:10]
    parts = (a.g_rr, a.g_qr, a.linked, a.routed)
    return [(to, w, *(part.loc[to, "Physics"] for part in parts)) for to, w in weights.items()]


def _route(a, other):
    links, network = effective(a), nx.DiGraph()
    network.add_weighted_edges_from(
        (j, i, -np.log(w))
        for (i, j), w in links.where(a.linked | a.routed, 0).stack().items()
        if w > 0
    )
    path = nx.dijkstra_path(network, a.subset.key[21], a.subset.key[1])
    weights = [links.loc[i, j] for j, i in nx.utils.pairwise(path)]
    return list(
        zip(range(1, len(path)), path, path[1:], weights, np.cumprod(weights), strict=False)
    )


def _shared(a, other):
    both = a.subset.reset_index().merge(other.subset.reset_index(), on="key")
    return both[["key", "i_x", "p1_x", "i_y", "p1_y"]].to_numpy()


LINK = ["source", "target", "level", "weight", "hidden"]
EXPECTED = {
    "analyses": lambda *both: [
        (a.name, "complete", a.asked, 40, a.nodes, a.links, a.error_bound) for a in both
    ],
    "table": lambda a, _: a.subset.reset_index()[["i", "kl", "k", "p1", "title"]].to_numpy(),
    "strongest-responses": _strongest,
    "surprising": _surprising,
    "friends": lambda a, _: a.friends[LINK].to_numpy(),
    "followers": lambda a, _: a.followers[LINK].to_numpy(),
    "hidden-links": lambda a, _: hidden_links(a)[["source", "target", "weight", "via"]].to_numpy(),
    "member-links": _member_links,
    "between-blocks": lambda a, _: bridges(a),
    "route": _route,
    "carriers": lambda a, _: (
        a.trace.drawn_nodes[["rank", "title", "role", "share", "passes"]].values
    ),
    "trace": lambda a, _: [
        (*a.trace.drawn_nodes.title[[j - 1, i - 1]], share)
        for j, i, share, _ in a.trace.drawn_links.itertuples(index=False)
    ],
    "shared-members": _shared,
}


@pytest.mark.parametrize("name", EXPECTED)
def test_a_query_as_pasted_and_by_command_gives_the_right_values(synced, name):
    (bench, *analyses), query = synced, queries.named(name)
    given = {"analysis": "default", "member": "Physics", "other": "other"}
    expected = [list(row) for row in EXPECTED[name](*analyses)]
    assert len(expected) >= 2
    pasted = bench.cypher(query.text, **given)
    options = [word for p in query.parameters for word in ("--param", f"{p}={given[p]}")]
    printed = [list(row.values()) for row in bench.json("query", name, *options)["rows"]]
    for rows in (pasted, printed):
        assert len(rows) == len(expected)
        for row, wanted in zip(rows, expected, strict=True):
            for value, right in zip(row, wanted, strict=False):
                assert value == (
                    pytest.approx(right, rel=1e-9) if isinstance(right, float) else right
                )
    assert len(bench.cli("query", name, *options).stdout.splitlines()) == len(expected) + 2


def test_the_queries_are_listed_and_mistakes_are_named(synced):
    asking = [f"ask-{name}" for name in ("carriers", "influence", "members", "paths", "trace")]
    listed = [query["query"] for query in cli_json("query")["queries"]]
    assert listed == sorted([*EXPECTED, *asking])  # test_asking.py has those
    assert "--param member=" in synced[0].complaint("query", "member-links", status=2)
    assert "Choose from: analyses" in synced[0].complaint("query", "tabel", status=2)
    assert "Stored: default, other" in synced[0].complaint("query", "table", "--name", "nope")


def test_a_query_that_meets_a_hub_stays_under_browsers_300_nodes(synced):
    bench = synced[0]
    question = Question(
        members=bench.database.export().keys.to_pylist()[:340], friends=339, levels=1
    )
    graphresp.sync(bench.database, question, name="hub")
    try:
        for name in ("friends", "followers"):
            paths = [row[-1] for row in bench.cypher(queries.named(name).text, analysis="hub")]
            nodes = {node.element_id for path in paths if path for node in path.nodes}
            assert len(paths) == 140 and 5 < len(nodes) < 300
    finally:
        bench.database.drop("hub")
