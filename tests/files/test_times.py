"""Times and amounts in files, tables and snapshots."""

import datetime as dt
import json
import logging
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from graphresp import Graph, InputError, Reading, Selection, Settings, read_graph, write_snapshot
from graphresp.files.building import collecting
from graphresp.files.read import read_checked
from graphresp.files.text import delimited
from graphresp.graph.model import described, omitting, relationships
from graphresp.graph.origin import Origin
from graphresp.graph.source import Node, Step
from graphresp.graph.title_check import no_check
from graphresp.options import Omissions
from graphresp.runtime.arrays import NO_TIME

PAID = [("a", "b", "2015-03-25", 1200.5), ("a", "b", "2015-03-27", 7), ("b", "c", "2015-03-26", 40)]
CSV = """source,target,date,amount,note
a,b,"Mar 25, 2015","1,200.5",first
b,c,,3,undated
a,b,"Mar 27, 2015",7E0,second
b,c,"Mar 26, 2015",40,third
"""
MONEY = {"time": "date", "amount": "amount"}
NODES = (
    "id,:LABEL,date,hour,sum\na,Bank,,,\nb,Bank,,,\np,Payment,2015-03-25,14:30,5\nq,Payment,,,6\n"
)


@pytest.fixture
def file(tmp_path):
    def write(text, name="links.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def rows(graph):
    """List each relationship's ends, time and perhaps amount."""
    table, clock = relationships(graph), graph.origin.timing.clock
    times = [None if time == NO_TIME else clock.told(time) for time in table.times]
    amounts = [] if table.amounts is None else [table.amounts.tolist()]
    ends = map(graph.titles_of, (table.sources, table.targets))
    return sorted(zip(*ends, times, *amounts, strict=True), key=str)


def path_of(graph, *names, period=None):
    numbers = list(map(graph.find, names))
    table = described(graph, numbers)
    nodes = [Node(n["key"], n["title"], n.get("label"), None) for n in table.to_dict("records")]
    return [Step(*pair, None, period) for pair in pairwise(nodes)], numbers


def test_a_table_keeps_each_payment_and_counts_those_without_a_date(file, caplog):
    caplog.set_level(logging.INFO)
    graph = read_graph(file(CSV), Reading(**MONEY))
    assert rows(graph) == PAID and graph.links == 2 and graph.origin.timing.lacking == 1
    assert "Left out 1 relationship without a time or an amount" in caplog.text
    assert (
        "Not used for the graph: note.\n" in caplog.text
        and "(2015-03-25 to 2015-03-27)" in caplog.text
    )


@pytest.mark.parametrize("kind", ["parquet", "graphml", "gexf", "gml", "edgelist"])
def test_other_formats_give_the_same_payments(tmp_path, kind):
    table, path = pd.DataFrame(PAID, columns=["source", "target", *MONEY.values()]), tmp_path / "g"
    if kind == "parquet":
        table.assign(date=pd.to_datetime(table.date)).to_parquet(path)
    else:
        links = nx.from_pandas_edgelist(table, edge_attr=True, create_using=nx.MultiDiGraph)
        getattr(nx, f"write_{kind}")(links, path)
    assert rows(read_graph(path, Reading(**MONEY))) == PAID


@pytest.mark.parametrize("head", ["# Directed graph", "% asym positive"])
def test_snap_and_konect_name_columns_by_number(file, head, caplog):
    caplog.set_level(logging.INFO)
    path = file(f"{head}\n1 2 5 1082040961\n2 3 6 1082040960\n")
    graph = read_graph(path, Reading(time="4", amount="3"))
    assert rows(graph) == [("1", "2", 1082040961, 5), ("2", "3", 1082040960, 6)]
    read_graph(path)
    assert "add `weight='3'`. For paths that respect time, add `time='4'`." in caplog.text


@pytest.mark.parametrize("name", ["time", "step", "ts", "created_at", "epoch"])
def test_a_column_of_times_is_offered_as_that_and_not_as_weights(file, name, caplog):
    caplog.set_level(logging.INFO)
    read_graph(file(f"source,target,{name}\na,b,3\nb,c,4\n"))
    read_graph(file(f"a b {{'{name}': 3}}\n"))
    assert (
        caplog.text.count(
            f"Not used for the graph: {name}. For paths that respect time, add `time="
        )
        == 2
    )


def test_times_combine_with_weights_and_directions(file):
    graph = read_graph(file(CSV), Reading(**MONEY, weight="amount", reverse=True))
    assert rows(graph) == sorted(((b, a, *rest) for a, b, *rest in PAID), key=str)
    assert graph.matrix[graph.find("b"), graph.find("a")] == 1207.5
    assert len(rows(read_graph(file(CSV), Reading(time="date", undirected=True)))) == 6


def test_each_type_has_its_own_column_or_no_time(file):
    path = file("source,target,:TYPE,sent,called\na,b,PAID,1,9\nb,c,CALLED,,2\nc,d,OWNS,,\n")
    graph = read_graph(path, Reading(time=["sent", "CALLED=called"]))
    assert rows(graph) == [("a", "b", 1), ("b", "c", 2), ("c", "d", None)]


@pytest.mark.parametrize("time", ["Payment=date,hour", "date,hour"])
def test_a_payment_may_be_a_node(file, time):
    links, nodes = file("source,target\na,p\np,b\na,q\nq,b\n"), file(NODES, "nodes.csv")
    graph = read_graph(links, Reading(nodes=nodes, time=time, amount="sum", weight="Payment=sum"))
    assert rows(graph) == [(*ends, "2015-03-25T14:30:00", 5) for ends in ("ap", "pb")]
    assert graph.origin.timing.lacking == 2 and graph.matrix.sum() == 10


def test_apocs_export_has_times_on_nodes_and_on_links(file):
    text = "_id,_labels,name,at,_start,_end,_type,at\n1,:A,a,,,,,\n2,:Call,b,5,,,,\n"
    path = file(text + ",,,,1,2,MADE,\n,,,,2,1,ENDED,7\n")
    assert rows(read_graph(path, Reading(time="at"))) == [("a", "b", None), ("b", "a", 7)]
    assert rows(read_graph(path, Reading(time=["at", "Call=at"]))) == [("a", "b", 5), ("b", "a", 7)]


def test_a_payment_that_is_a_node_needs_one_way_in_and_one_out(file):
    reading = Reading(nodes=file(NODES, "nodes.csv"), time="date", amount="sum")
    away = file("source,target,:TYPE\np,a,ORIGINATOR\np,b,BENEFITS\n")
    for each in (reading, replace(reading, amount=None)):
        with pytest.raises(InputError, match="Swap source and target in the ORIGINATOR links"):
            read_graph(away, each)
    path = file("source,target,:TYPE\na,p,SENT\np,b,TO\np,a,CONCERNS\n")
    with pytest.raises(InputError, match=r"2 relationships out.*without_rels=\['CONCERNS'\]"):
        read_graph(path, reading)
    graph = read_checked(path, reading, Settings(), no_check, ["CONCERNS"])
    assert [row[3] for row in rows(graph)] == [5, 0, 5]


def test_links_between_dated_nodes_must_lead_forward(file):
    path = file("source,target\nnew,old\n")
    reading = Reading(nodes=file("id,year\nnew,2001\nold,1999\n", "nodes.csv"), time="year")
    for each in (reading, replace(reading, reverse=True, undirected=True)):
        with pytest.raises(InputError, match=r"Both ends of .* have a time"):
            read_graph(path, each)
    assert rows(read_graph(path, replace(reading, reverse=True))) == [("old", "new", 2001)]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CSV.replace("Mar 26", "Mar 62"), MONEY, "line 5: the time 'Mar 62, 2015'"),
        (CSV.replace(",40,", ",-40,"), MONEY, "line 5: the amount '-40'"),
        ("source;target;date;amount\na;b;1;1.200\nb;c;2;40\n", MONEY, "line 2: the point in"),
        (CSV.replace("note", "currency"), MONEY, "in 4 currencies"),
        (CSV, {**MONEY, "undirected": True}, "Money cannot go both ways"),
        (CSV, {"time": "dat"}, "no column 'dat'.*'date'"),
        (CSV, {"time": "PAID=date"}, "no label or type 'PAID'"),
        ("source,target,date\na,b,\n", {"time": "date"}, "'date' is empty"),
        ("a b {'at': 'soon'}\n", {"time": "at"}, "On 'a' → 'b', the time 'soon'"),
        ("source,target\na,b\n", {"time": "at"}, "no further columns"),
    ],
)
def test_bad_times_and_amounts_are_refused(file, monkeypatch, text, options, message):
    monkeypatch.setattr(delimited, "_BLOCK", 40)
    with pytest.raises(InputError, match=message):
        read_graph(file(text), Reading(**options))


def test_the_real_inputs_are_read(data):
    reading = Reading(time="begin_date", amount="amount_transactions")
    graph, table = (
        read_graph(data / "timed/fincen.csv", reading),
        pd.read_csv(data / "timed/fincen.csv"),
    )
    assert graph.origin.timing.lacking == 6
    assert relationships(graph).amounts.sum() == pytest.approx(table.dropna().iloc[:, 3].sum())
    graph = read_graph(data / "timed/amlsim.csv.xz", Reading(time="time", amount="value"))
    assert len(relationships(graph)) == 117_805 and graph.origin.timing.clock.unit == "whole"


def test_evidence_is_of_the_rows_within_a_steps_period(file):
    graph = read_graph(file(CSV), Reading(time="date"))
    steps, _ = path_of(graph, "a", "b", "c", period=("2015-03-26", "2015-03-27"))
    nodes = {node for step in steps for node in step[:2]}
    found = graph.origin.source.evidence(["note"], nodes, set(steps)).steps
    assert [[values["note"] for _, values in found[s]] for s in steps] == [["second"], ["third"]]


def test_a_graph_without_times_knows_the_dates_along_a_path(file, monkeypatch):
    def dates(graph, *names):
        found = graph.origin.source.dates(*path_of(graph, *names))
        return found and (found.time, [each.tolist() for each in found.steps])

    path = file("source,target,step\na,b,5\na,b,6\nb,c,4\nc,d,\n")
    graph, turned = read_graph(path), read_graph(path, Reading(reverse=True))
    path.unlink()
    assert dates(graph, *"abcd") == (["step"], [[5, 6], [4], [NO_TIME]])
    assert dates(turned, *"cba") == (["step"], [[4], [5, 6]])
    assert dates(read_graph(file("source,target,born\na,b,5\nb,c,4\n")), *"abc") is None
    unclear = file("source,target,date\na,b,1/2/2015\nb,c,1/1/2015\n")
    assert dates(read_graph(unclear), *"abc") == (["date"], [])
    nodes = Reading(nodes=file(NODES.replace("2015-03-25", "3"), "nodes.csv"))
    assert dates(read_graph(file("source,target\na,p\np,b\n"), nodes), *"apb") == (
        ["date"],
        [[3]] * 2,
    )
    monkeypatch.setattr(collecting, "_MOST_DATED", 1)
    assert dates(read_graph(file("source,target,step\na,b,5\nb,c,4\n")), *"abc") == (["step"], [])


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (pd.to_datetime(["2015-03-25 14:30", None]), "2015-03-25T14:30:00"),
        (pd.to_datetime(["2015-03-25 14:30", None]).tz_localize("CET"), "2015-03-25T13:30:00Z"),
        ([dt.date(2015, 3, 25), None], "2015-03-25"),
        (pd.Categorical(["25.03.2015", None]), "2015-03-25"),
        (pd.array([2**62 + 1, None], "Int64"), 2**62 + 1),
        ([1.5, np.nan], 1.5),
    ],
)
def test_pandas_times_are_read(times, expected):
    links = pd.DataFrame({"source": "a", "target": "b", "date": times, "amount": [3, 4]})
    assert rows(Graph.from_pandas(links, **MONEY)) == [("a", "b", expected, 3)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"date": [dt.datetime(2015, 3, 25, tzinfo=z) for z in (None, dt.UTC)]}, "row 'y'.*a zone"),
        ({"amount": [1, "much"]}, "row 'y'.*'much'"),
        ({"amount": [1, -2]}, "negative"),
        ({"currency": ["EUR", "USD"]}, "2 currencies"),
    ],
)
def test_bad_pandas_columns_are_refused(change, message):
    links = pd.DataFrame({"source": "a", "target": "b", "date": 1, "amount": 1}, list("xy"))
    with pytest.raises(InputError, match=message):
        Graph.from_pandas(links.assign(**change), **MONEY)


def test_a_snapshot_keeps_times_amounts_and_the_window(file, tmp_path):
    graph = omitting(read_graph(file(CSV), Reading(**MONEY)), Omissions(since="2015-03-26"))
    write_snapshot(graph, path := tmp_path / "s.npz")
    again = read_graph(path, Reading(**MONEY))
    assert again.fingerprint == graph.fingerprint and again.origin.timing == graph.origin.timing
    assert rows(again) == PAID[1:] and rows(omitting(again, Omissions(since="2015"))) == PAID
    assert rows(read_graph(path, Reading(reverse=True)))[0] == ("b", "a", "2015-03-27", 7)
    with pytest.raises(InputError, match="has the times 'date'"):
        read_graph(path, Reading(time="note"))
    with pytest.raises(InputError, match="money cannot go both ways"):
        read_graph(path, Reading(undirected=True))
    arrays = dict(np.load(path))
    for damage in (
        {"kinds_times": [1.5, 2]},
        {"kinds_times": [1]},
        {"kinds_outside_amounts": [-1.0]},
    ):
        np.savez(path, **arrays | damage)
        with pytest.raises(InputError, match="damaged"):
            read_graph(path)


@pytest.mark.parametrize("at_first", [False, True])
def test_a_timed_snapshot_goes_both_ways_only_once(file, tmp_path, at_first):
    both = Reading(time="date", undirected=True)
    write_snapshot(read_graph(file(CSV), replace(both, undirected=at_first)), tmp_path / "s.npz")
    assert (
        read_graph(tmp_path / "s.npz", both).fingerprint == read_graph(file(CSV), both).fingerprint
    )


def test_a_snapshot_without_times_says_nothing_of_them(tmp_path):
    graph = replace(Graph.from_scipy(np.ones((2, 2))), origin=Origin("neo4j", Selection()))
    write_snapshot(graph, path := tmp_path / "s.npz")
    arrays = np.load(path)
    older = ["labels", "key", "caption", "rels", "weight", "undirected", "query"]
    assert list(json.loads(arrays["about"].item())["selection"]) == older
    assert arrays["graphresp_format"] == 1
    with pytest.raises(InputError, match="has no times"):
        read_graph(path, Reading(time="date"))


def test_a_snapshot_of_format_6_opens():
    graph = read_graph(Path(__file__).parents[1] / "fixtures" / "snapshot-format-6.npz")
    assert rows(graph) == [("Kurt", "Emmy", "2015-03-26", 40), ("Kurt", "Logic Ltd", None, 0)]
    assert rows(omitting(graph, Omissions(since="2015")))[0] == ("Ada", "Kurt", "2015-03-25", 100)
    assert graph.origin.since == graph.origin.selection.since == "2015-03-26"
    assert graph.origin.timing.clock.format == "%d/%m/%Y" and graph.origin.timing.lacking == 1
