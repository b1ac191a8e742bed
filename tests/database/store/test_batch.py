"""Many pairs on one export."""

import json

import numpy as np
import pytest
from support.workbench import before_stage

import graphresp
from graphresp import Question

OTHER = ("--inject", "Physics", "--absorb", "Music")


@pytest.fixture
def pairs(tmp_path):
    def write(*rows):
        (tmp_path / "pairs.csv").write_text("\n".join(["name,inject,absorb", *rows]))
        return tmp_path / "pairs.csv"

    return write


def test_a_batch_stores_what_single_syncs_would_for_members_only(loaded, pairs, answer):
    path = pairs(
        "uni,University of Cambridge,Harvard University",
        "back,Harvard University,University of Cambridge",
    )
    assert loaded.cli("batch", path).stderr.count("Exported") == 1
    expected = dict(zip(answer.subset.key, answer.subset.p1, strict=True))
    assert loaded.values("gr_uni_p1") == pytest.approx(expected, abs=1e-9)
    assert loaded.values("gr_back_p1") == pytest.approx(
        {k: -v for k, v in expected.items()}, abs=1e-9
    )
    assert np.allclose(loaded.database.show("uni").g_qr, answer.g_qr, atol=1e-9)


def test_a_batch_checks_every_title_first(loaded, pairs):
    errors = loaded.cli(
        "batch", pairs("a,Tea,China", "b,Teaa,China", "c,Tea,Chyna"), status=1
    ).stderr
    assert "b: No node is called 'Teaa'" in errors and "c: No node is called 'Chyna'" in errors
    assert loaded.database.analyses().empty


def test_a_batch_survives_a_failed_row_and_resumes(loaded, pairs):
    def statuses(path, status=0):
        result = loaded.cli("batch", path, "--json", status=status)
        return [row["status"] for row in json.loads(result.stdout)["analyses"]]

    def interrupt():
        raise KeyboardInterrupt

    path = pairs("a,Tea,China", "b,Tea,India", "c,Chess,Jazz")
    loaded.cypher("MATCH (n {title: 'Tea'}) SET n.gr_b_k = 'mine'")
    assert statuses(path, status=1) == ["synced", "failed", "synced"]
    loaded.cypher("MATCH (n {title: 'Tea'}) REMOVE n.gr_b_k")
    with before_stage("Writing the subset", interrupt), pytest.raises(KeyboardInterrupt):
        graphresp.batch(loaded.database, {"b": Question(inject="Tea", absorb="India")})
    assert statuses(path) == ["kept", "synced", "kept"]
    assert statuses(path) == ["kept"] * 3
    assert statuses(pairs("a,Tea,China", "c,Chess,Opera")) == ["kept", "synced"]
    loaded.cypher("MATCH (a:GrAnalysis {name: 'a'}) SET a.version = '0.1.0'")
    assert statuses(path) == ["synced", "kept"]
    assert loaded.json("show", "--name", "a")["outdated"] is None


@pytest.mark.parametrize(
    "change",
    [
        "MATCH ({title: 'Tea'})-[r:LINKS_TO]->({title: 'China'}) SET r.w = 9",
        "MATCH (a {title: 'Tea'})-[r:LINKS_TO]->({title: 'China'}), (b {title: 'Jazz'}) DELETE r CREATE (a)-[:LINKS_TO {w: 1}]->(b)",
        "MATCH (n {title: 'Boston'}) SET n.title = 'Beantown'",
    ],
)
def test_a_batch_is_redone_after_a_change_that_keeps_the_counts(loaded, pairs, change):
    def status():
        return loaded.json("batch", pairs("a,Tea,Opera"), "--weight", "w")["analyses"][0]["status"]

    loaded.cypher("MATCH ()-[r]->() SET r.w = 1")
    assert [status(), status()] == ["synced", "kept"]
    loaded.cypher(change)
    assert [status(), status()] == ["synced", "kept"]


def test_a_batch_is_redone_for_a_file_with_other_weights(loaded, sample):
    def status(weights):
        graph = graphresp.Graph.from_scipy(
            sample.matrix * weights, sample.keys.to_pylist(), weighted=True
        )
        pairs = {"a": Question(inject="Tea", absorb="Jazz", size=2)}
        return graphresp.batch(loaded.database, pairs, graph=graph).status[0]

    assert [status(1.0), status(1.0), status(np.arange(1.0, 364))] == ["synced", "kept", "synced"]
