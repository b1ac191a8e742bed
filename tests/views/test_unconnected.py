"""Friend links that have neither a link nor a path behind them, as sparse graphs have many."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.patches import PathPatch
from scipy import sparse
from support import graphs, properties
from support.workbench import cli

import graphresp
from graphresp import Graph, Question, analyze
from graphresp.database.cypher import queries
from graphresp.google import routes
from graphresp.google.matrix import GoogleMatrix

# The sink links to nothing, and nothing links to the source.
SPARSE = nx.DiGraph([("source", "x"), ("x", "middle"), ("middle", "sink"), ("source", "sink")])
MEMBERS = ["source", "middle", "sink"]


def is_routed(network, members, source, target):
    outside = network.subgraph(set(network) - set(members))
    firsts = [node for node in network.successors(source) if node in outside]
    reached = {*firsts, *(node for first in firsts for node in nx.descendants(outside, first))}
    return any(network.has_edge(node, target) for node in reached)


@settings(max_examples=settings().max_examples // 2)
@given(graphs.matrices(), st.data())
def test_routed_is_decided_from_the_links(links, data):
    members, network = data.draw(graphs.subsets_of(links)), nx.DiGraph(links)
    expected = [[is_routed(network, members, j, i) for j in members] for i in members]
    routed = analyze(graphs.as_graph(links), Question(members=members)).routed
    assert routed.to_numpy().tolist() == expected


def test_more_members_than_one_word_has_bits():
    links, members = graphs.web(600, 2), list(range(0, 600, 4))
    nothing_known = np.zeros((150, 150), bool)
    found = routes.routed(
        GoogleMatrix(links, links.T.tocsr(), 0.85), np.array(members), nothing_known
    )
    network = nx.DiGraph(sparse.csr_array(links))
    for j in (0, 63, 64, 149):
        assert found[:, j].tolist() == [is_routed(network, members, members[j], i) for i in members]
    assert found[:, 64:].any()


@pytest.mark.parametrize("length", [60, 3000])
def test_members_far_apart_are_routed_however_little_arrives(length):
    analysis = analyze(
        Graph.from_networkx(nx.path_graph(length)), Question(members=[0, length - 1])
    )
    assert analysis.routed.to_numpy().all() and analysis.friends.routed.all()


def check_pictures(analysis, network):
    """Only links of the graph are solid, and only what has a link or a path is drawn at all."""
    members, figures, omitted = analysis.subset.key.tolist(), graphresp.figures(analysis), 0
    for kind in ("friends", "followers"):
        links = getattr(analysis, kind)
        arrows = {arrow.get_gid(): arrow for arrow in figures[kind].findobj(PathPatch)}
        for number, link in enumerate(links.itertuples()):
            arrow, ends = arrows.get(f"{kind}-{number}"), (link.source, link.target)
            assert link.routed == is_routed(network, members, *ends)
            assert bool(arrow) == (network.has_edge(*ends) or link.routed)
            assert not arrow or arrow.get_linestyle() != "-" or network.has_edge(*ends)
        count = (~links.linked & ~links.routed).sum()
        texts = " ".join(text.get_text() for text in figures[kind].axes[0].texts)
        assert (f"Not drawn: {count} of" in texts) == (count > 0)
        omitted += count
    return omitted


def test_a_member_without_links_has_no_arrows(file):
    analysis = analyze(Graph.from_networkx(SPARSE), Question(members=MEMBERS))
    assert check_pictures(analysis, SPARSE) == 6
    assert (
        check_pictures(
            analyze(
                Graph.from_networkx(SPARSE), Question(members=["x", "source"], roots="x", levels=1)
            ),
            SPARSE,
        )
        == 1
    )
    path = file("source,target\n" + "\n".join(map(",".join, SPARSE.edges)))
    printed = cli("analyze", "--file", path, *(f"--member={each}" for each in MEMBERS)).stdout
    assert "Not drawn: 3 of 6 friend links" in printed


def test_a_bank_that_paid_nobody_has_no_arrows(data):
    banks = properties.payments(data)
    network = nx.DiGraph(list(graphs.links_of(banks)))
    payer, paid = sorted(network, key=network.out_degree)[-2:]
    analysis = analyze(banks, Question(inject=payer, absorb=paid))
    assert check_pictures(analysis, network) > 20


def test_neo4j_keeps_them_marked_and_browser_does_not_draw_them(neo):
    graphresp.load(neo.database, Graph.from_networkx(SPARSE))
    printed = neo.cli("sync", *(f"--member={each}" for each in MEMBERS)).stdout
    real = {("source", "middle"), ("source", "sink"), ("middle", "sink")}

    def drawn(query, **parameters):
        paths = [row[-1] for row in neo.cypher(query, **parameters)]
        return {tuple(node["title"] for node in path.nodes) for path in paths if path}

    assert drawn(printed.splitlines()[-1]) == real
    for kind, type_ in (("friends", "GR_FRIEND"), ("followers", "GR_FOLLOWS")):
        assert drawn(queries.named(kind).text, analysis="default") == real
        marked = f"MATCH p = ()-[r:{type_} {{linked: false, routed: false, caption: 'no path'}}]->() RETURN p"
        assert drawn(marked) == {link[::-1] for link in real}
    assert "leaves out 3 effective links" in neo.cli("browse").stdout

    neo.cypher("MATCH ()-[r:GR_FRIEND]->() REMOVE r.routed, r.caption")  # as format 2 has them
    assert drawn(queries.named("friends").text, analysis="default") == real
    assert "Not drawn: 3 of 6 friend links" in neo.cli("show").stdout


def test_a_route_takes_no_step_that_only_jumps_make(neo):
    apart = nx.DiGraph([("a", "b"), ("b", "c"), ("x", "y"), ("y", "z")])
    graphresp.load(neo.database, Graph.from_networkx(apart))
    graphresp.sync(neo.database, Question(inject="a", absorb="x"))
    assert neo.database.query("route").empty
