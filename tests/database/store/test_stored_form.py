"""Every released format opens, and what is stored does not follow the tables in memory."""

import json
import sys
from pathlib import Path

import pytest
from neo4j.time import DateTime

import graphresp
from graphresp.demo.sample import QUESTION
from graphresp.graph import model

OTHER = ("--inject", "Physics", "--absorb", "Music")
FIXTURES = Path(__file__).parents[2] / "fixtures"
FORMATS = [1, 2, 3, 4, 5, 6]


def test_a_newer_format_is_refused_by_name(loaded):
    loaded.cli("sync")
    loaded.cypher("MATCH (a:GrAnalysis) SET a.format = 7")
    before = loaded.dump()
    for command in (("sync",), ("show",), ("drop", "--yes"), ("query", "table")):
        assert "'default' is stored in format 7" in loaded.complaint(*command)
    assert loaded.dump() == before


def restore(neo, format_):
    """Write a fixture's nodes and relationships into the database, and check what `show` gives."""
    fixture = json.loads((FIXTURES / f"stored-format-{format_}.json").read_text(encoding="utf-8"))
    ids = []
    for labels, properties in fixture["nodes"]:
        if "time" in properties:
            properties["time"] = DateTime.from_iso_format(properties["time"])
        ids.append(
            neo.value(f"CREATE (n:{':'.join(labels)}) SET n = $p RETURN elementId(n)", p=properties)
        )
    for source, kind, target, properties in fixture["relationships"]:
        neo.cypher(
            f"MATCH (a), (b) WHERE [elementId(a), elementId(b)] = $ends CREATE (a)-[r:{kind}]->(b) SET r = $p",
            ends=[ids[source], ids[target]],
            p=properties,
        )
    shown = neo.json("show", "--name", "old")
    assert {key: shown[key] for key in fixture["shown"]} == fixture["shown"]


def check_that_drop_leaves_only_the_users_data(neo, format_):
    neo.cli("drop", "--name", "old", "--yes")
    left = neo.cypher("MATCH (n) UNWIND keys(n) + labels(n) AS k RETURN DISTINCT k ORDER BY k")
    since = {"Fellow": 4, "Person": 3, "Topic": 1, "id": 1, "name": 1, "surname": 4}
    assert left == [[name] for name, first in since.items() if first <= format_]


@pytest.mark.parametrize("format_", FORMATS)
def test_results_of_each_format_open_and_drop(neo, tmp_path, format_):
    restore(neo, format_)
    assert len(neo.json("query", "table", "--name", "old")["rows"]) == 4
    assert neo.json("query", "between-blocks", "--name", "old")["rows"]
    for command in (("show",), ("browse",), ("report", tmp_path / "report.html")):
        warnings = neo.cli(*command, "--name", "old").stderr
        assert warnings.count("0.1.0, and may have wrong indirect links") == (format_ == 1)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("should be synced again" if format_ == 1 else "inside this picture") in report
    check_that_drop_leaves_only_the_users_data(neo, format_)


@pytest.mark.parametrize("format_", FORMATS)
@pytest.mark.long
def test_results_of_each_format_are_replaced_and_drop(neo, format_):
    restore(neo, format_)
    selection = neo.database.selection("old")
    graphresp.sync(neo.database, neo.database.show("old").question, name="old", selection=selection)
    assert neo.json("show", "--name", "old")["trace"]["chance"] > 0
    check_that_drop_leaves_only_the_users_data(neo, format_)


def test_a_new_column_of_nodes_reaches_every_table_and_leaves_the_stored_form_alone(
    loaded, sample, monkeypatch
):
    graphresp.sync(loaded.database, QUESTION)
    before, described = loaded.json("show"), model.described
    for name, module in sys.modules.items():
        if name.startswith("graphresp.") and vars(module).get("described") is described:
            monkeypatch.setattr(module, "described", lambda *a: described(*a).assign(colour="L"))
    assert loaded.json("show") == before
    new = graphresp.sync(loaded.database, QUESTION)
    assert loaded.json("show") | {"timings": None} == before | {"timings": None}
    of_nodes = [new.subset, new.leaders, new.trace.carriers, new.trace.drawn_nodes]
    of_nodes += [sample.search("Tea")]
    assert all(set(table.colour) == {"L"} for table in of_nodes)
    assert {"source_colour", "target_colour"} <= set(new.trace.links)
    assert new.trace.paths.colours[0] == ["L"] * len(new.trace.paths.path[0])
    assert new.friends.via_colours.notna().equals(new.friends.hidden)
