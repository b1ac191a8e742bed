"""The subset, its notes, and what comes out of an analysis."""

import numpy as np
import pandas as pd

import graphresp
from graphresp import Graph, Question, analyze
from graphresp.demo import sample as demo_sample


def test_dangling_and_missing_pumped_nodes_and_short_sides_are_pointed_out():
    graph = Graph.from_pandas(
        pd.DataFrame({"source": ["a", "a", "b"], "target": ["b", "end", "c"]})
    )
    notes = " ".join(analyze(graph, Question(inject="a", absorb="end", size=1)).notes)
    assert "end has no outgoing links" in notes and "not in the subset" in notes
    assert "members, not 20" in " ".join(analyze(graph, Question(inject="a", absorb="b")).notes)


def test_members_that_only_their_keys_chose_among_equals_are_pointed_out():
    links = pd.DataFrame({"source": [*"aaaaab"], "target": [*"vwxyzc"]})
    graph, tie = Graph.from_pandas(links), "weakest positive member ties with 3 other nodes"
    for size, notes in ((2, 1), (5, 0)):
        found = analyze(graph, Question(inject="a", absorb="b", size=size)).notes
        assert sum(tie in note for note in found) == sum("ties" in note for note in found) == notes


def test_nodes_with_the_same_links_cancel_and_give_no_subset():
    graph = Graph.from_pandas(pd.DataFrame({"source": ["a", "b", "c"], "target": ["c", "c", "a"]}))
    result = analyze(graph, Question(inject="a", absorb="b"))
    assert result.subset.empty and not result.scores.p1.any()
    assert "0 members, not 20" in " ".join(result.notes)


def test_endpoints_join_their_side_and_become_roots(sample):
    question = Question(inject="Bill Gates", absorb="Hamlet", size=2, include_endpoints=True)
    subset = analyze(sample, question).subset
    assert subset.key[[3, 6]].tolist() == ["Hamlet", "Bill Gates"]
    assert subset.side.tolist() == [-1, -1, -1, 1, 1, 1]
    assert subset.root[[3, 6]].all() and subset.root.sum() == 5


def test_explain_warns_about_another_graph(sample, answer, caplog):
    graphresp.explain(sample, answer, "Boston", "England")
    assert not caplog.text
    weights = sample.matrix * np.arange(1, sample.nodes + 1)
    other = Graph.from_scipy(weights, sample.keys.to_pylist(), weighted=True)
    graphresp.explain(other, answer, "Boston", "England")
    assert "not the graph" in caplog.text


def test_labelled_frames_and_a_networkx_friend_network_come_out(answer):
    link, network = answer.friends.iloc[0], answer.friend_network()
    assert answer.g_rr.loc[link.target, link.source] == link.direct
    assert network.edges[link.source, link.target]["weight"] == link.weight
    assert network.number_of_edges() == len(answer.friends)
    assert network.nodes[demo_sample.QUESTION.inject[0]]["root"]
    assert answer.friend_network(followers=True).number_of_edges() == len(answer.followers)
