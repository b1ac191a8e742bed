"""Sync, list, show, drop and batch, read back with plain Cypher."""

import json

import numpy as np
import pytest
from support import dense
from support.workbench import PAIR, Workbench, cli, complaint

import graphresp
from graphresp import Question
from graphresp.demo.sample import QUESTION

OTHER = ("--inject", "Physics", "--absorb", "Music")


def test_wikispeedia_gives_the_known_answers(neo, data):
    folder = data / "wikispeedia"
    neo.cli("load", folder / "links.tsv", "--nodes", folder / "articles.tsv", "--decode-titles")
    for pair in ("cambridge-princeton", "napoleon-catherine"):
        known = json.loads((folder / f"expected-{pair}.json").read_text())
        neo.cli("sync", "--inject", known["inject"], "--absorb", known["absorb"])
        rows = neo.cypher(
            "MATCH (:GrAnalysis {name: 'default', status: 'complete'})-[m:GR_MEMBER]->(n) "
            "RETURN properties(m), properties(n) ORDER BY m.i"
        )
        for (member, node), wanted in zip(rows, known["subset"], strict=True):
            exact = [wanted[name] for name in ("i", "title", "K_L", "K")]
            assert [node[name] for name in ("gr_subset", "title", "gr_kl", "gr_k")] == exact
            assert [member[name] for name in ("i", "title", "kl", "k")] == exact
            assert member["root"] == (wanted["title"] in known["roots"])
            for name in ("p1", "pagerank", "cheirank"):
                assert node[f"gr_{name}"] == pytest.approx(wanted[name], abs=1e-9)
        for name in ("G_R", "G_rr", "G_pr", "G_qr"):
            columns = np.array([member[name.lower()] for member, _ in rows])
            assert np.abs(columns.T - known[name]).max() < 1e-9
        node = neo.value("MATCH (a:GrAnalysis) RETURN properties(a)")
        assert node["lambda_c"] == pytest.approx(known["lambda_c"], abs=1e-9)
        for name, weight in known["weights"].items():
            assert node[name.lower().replace("+", "_")] == pytest.approx(weight, abs=1e-9)
        for part, kind in (("friends", "GR_FRIEND"), ("followers", "GR_FOLLOWS")):
            links = neo.cypher(
                f"MATCH (a)-[r:{kind}]->(b) RETURN r {{.level, source: a.title, target: b.title, "
                ".weight, .linked} ORDER BY r.position"
            )
            assert [link for (link,) in links] == [pytest.approx(x, abs=1e-9) for x in known[part]]


def test_what_is_stored_is_what_the_definitions_give(loaded, sample):
    loaded.cli("sync", *PAIR)
    rows = loaded.cypher(
        "MATCH (:GrAnalysis {name: 'default', status: 'complete'})-[m:GR_MEMBER]->(n) "
        "RETURN properties(m), properties(n) ORDER BY m.i"
    )
    titles, links = sample.keys.to_pylist(), sample.matrix.toarray()
    members, g = [titles.index(node["title"]) for _, node in rows], dense.google(links)
    inject, absorb = np.eye(len(g))[[titles.index(title) for title in PAIR[1::2]]]
    vectors = {
        "p1": dense.pump_response(g, inject - absorb),
        "pagerank": dense.pagerank(g),
        "cheirank": dense.pagerank(dense.google(links.T)),
    }
    assert len(members) == 40
    for name, vector in vectors.items():
        assert [node[f"gr_{name}"] for _, node in rows] == pytest.approx(vector[members], abs=1e-9)
    *matrices, lambda_c = dense.reduced(g, members)
    for name, matrix in zip(("g_r", "g_rr", "g_pr", "g_qr"), matrices, strict=True):
        assert np.abs(np.transpose([member[name] for member, _ in rows]) - matrix).max() < 1e-9
    assert loaded.value("MATCH (a:GrAnalysis) RETURN a.lambda_c") == pytest.approx(
        lambda_c, abs=1e-9
    )


def test_a_web_crawl_gives_the_known_split(start_neo4j, data, request):
    if not request.config.getoption("--sweep"):
        pytest.skip("loading three million links is left to `make sweep`")
    known = json.loads((data / "large/cnr-2000-expected.json").read_text())[0]
    with start_neo4j() as server, Workbench(server) as neo:
        neo.cli("load", data / "large/cnr-2000.npz")
        # The file orders nodes with equal responses in another way, so its members come second.
        chosen = [word for member in known["members"] for word in ("--member", member)]
        for question in (("--inject", 246666, "--absorb", 88302), chosen):
            neo.cli("sync", *question, "--write-top", 0)
            rows = neo.cypher(
                "MATCH (a:GrAnalysis {status: 'complete'})-[m:GR_MEMBER]->(n) "
                "RETURN n.title, m.g_pr, 1 - a.lambda_c ORDER BY m.i"
            )
            keys, columns, escapes = zip(*rows, strict=True)
            assert escapes[0] == pytest.approx(known["one_minus_lambda_c"], abs=1e-9)
    assert list(keys) == known["members"]
    assert np.abs(np.transpose(columns) - known["G_pr"]).sum(axis=0).max() < 1e-9


def test_drop_restores_nodes_relationships_and_schema(loaded):
    loaded.cypher("CREATE INDEX titles FOR (n:Article) ON n.title")
    loaded.cypher(
        "MATCH (n {title: 'Boston'}) SET n.gr_note = 1 CREATE (n)-[:IN]->(:State {gr_k: 7})"
    )
    before = loaded.untouched_dump()
    loaded.cli("sync", *PAIR)
    loaded.cli("sync", "--link", "Tea", "China", "--name", "tea")
    assert len(loaded.dump()["constraints"]) == 1
    assert "Nothing was deleted" in loaded.complaint("drop", input="n\n")
    loaded.cli("drop", input="y\n")
    assert len(loaded.values("gr_tea_sensitivity")) == 363 and not loaded.values("gr_p1")
    loaded.cli("drop", "--name", "tea", "--yes")
    assert loaded.dump() == before


def test_show_gives_back_what_sync_gave(loaded):
    for question in (
        PAIR,
        ("--link", "Tea", "China"),
        ("--member", "Tea", "--member", "India"),
        (),
    ):
        synced, shown = loaded.json("sync", *question), loaded.json("show")
        assert shown == synced
        assert synced["asked"] in loaded.cli("show").stdout


def test_the_terminal_says_what_was_written_and_offers_a_query_that_runs(loaded):
    for question, rows in ((PAIR, 84), ((), 10)):
        output = loaded.cli("sync", *question).stdout
        assert "gr_pagerank, gr_k, gr_cheirank, gr_kstar" in output and "on 363 nodes" in output
        assert len(loaded.cypher(output.splitlines()[-1])) == rows


def test_syncing_a_name_again_leaves_nothing_stale(loaded):
    loaded.cli("sync", "--link", "Tea", "China")
    loaded.cypher("MATCH (n {title: 'China'}) REMOVE n:Article")
    result = loaded.json("sync", *OTHER, "--write-top", 3, "--size", 2)
    members = {member["key"] for member in result["subset"]}
    ranks = [loaded.values(f"gr_{rank}") for rank in ("k", "kstar", "kl")]
    best = [{title for title, rank in values.items() if rank <= 3} for values in ranks]
    assert [len(titles) for titles in best] == [3, 3, 3]
    assert set(loaded.values("gr_p1")) == set(ranks[0]) == members.union(*best)
    assert set(loaded.values("gr_subset")) == members and not loaded.values("gr_sensitivity")
    assert {title for (title,) in loaded.cypher("MATCH (n:GrMember) RETURN n.title")} == members
    assert loaded.value("MATCH ()-[r:GR_FRIEND]->() RETURN count(r)") == len(result["friends"])

    loaded.cli("sync")
    assert not loaded.values("gr_p1") and not loaded.values("gr_subset")
    assert not loaded.cypher("MATCH (n:GrMember|GrPositive|GrNegative|GrRoot) RETURN n")
    assert loaded.cypher("MATCH ()-[r]->() RETURN DISTINCT type(r)") == [["LINKS_TO"]]


def test_another_pair_repairs_stored_ranks_that_were_changed(loaded):
    def ranks():
        return [loaded.values(f"gr_{rank}") for rank in ("pagerank", "k", "cheirank", "kstar")]

    loaded.cli("sync", "--pump", "Tea=2")  # this needs a finer PageRank than a pair does
    before = ranks()
    edits = [
        "SET n.gr_pagerank = n.gr_pagerank + 1e-15",
        "SET n.gr_kstar = 'last', n.gr_cheirank = 1e300",
        "SET n = {title: 'Tea'}",
        "CREATE (copy:Archived) SET copy = properties(n), copy.title = 'Old tea'",
    ]
    for edit, inject in zip(edits, ("Tea", "Boston", "India", "China"), strict=True):
        loaded.cypher(f"MATCH (n {{title: 'Tea'}}) {edit} RETURN 1")
        expected = graphresp.sync(loaded.database, Question(inject=inject, absorb="Music"))
        assert ranks() == before
        for column in ("p1", "kl", "subset"):
            assert loaded.values(f"gr_{column}") == expected.scores[column].dropna().to_dict()


def test_analyses_live_side_by_side_and_labels_mark_the_last(loaded, answer):
    def marked():
        return {title for (title,) in loaded.cypher("MATCH (n:GrPositive) RETURN n.title")}

    loaded.cli("sync", *PAIR, "--name", "uni")
    other = loaded.json("sync", *OTHER)
    assert other["links"] == answer.links  # our own relationships are not links
    assert [row["name"] for row in loaded.json("list")["analyses"]] == ["default", "uni"]
    assert loaded.values("gr_uni_p1") == pytest.approx(answer.scores.p1.to_dict(), abs=1e-10)
    assert marked() == {member["key"] for member in other["subset"][20:]}

    before = loaded.dump()
    assert "--highlight" in loaded.cli("browse", "--name", "uni").stderr
    assert loaded.dump() == before
    loaded.cli("browse", "--name", "uni", "--highlight")
    assert marked() == set(answer.subset.key[20:])
    loaded.cli("drop", "--name", "uni", "--yes")
    assert marked() == {member["key"] for member in other["subset"][20:]}


def test_analyze_writes_nothing(loaded, answer):
    before = loaded.untouched_dump()
    assert [m["key"] for m in loaded.json("analyze", *PAIR)["subset"]] == answer.subset.key.tolist()
    assert loaded.dump() == before


def test_via_is_the_best_real_path_and_explain_draws_it(loaded):
    loaded.cli("sync", *PAIR)
    via = loaded.value(
        "MATCH ({title: 'Isaac Newton'})-[r:GR_FRIEND {hidden: true}]->({title: 'Physics'}) RETURN r.via"
    )
    explained = loaded.json("explain", "isaac newton", "Physics")
    assert via == explained["paths"][0]["path"]
    # These two are equally strong, so the order of Neo4j's ids decides.
    assert via in [["Isaac Newton", by, "Physics"] for by in ("Classical mechanics", "Gravity")]
    drawn = [
        [node["title"] for node in path.nodes] for (path,) in loaded.cypher(explained["query"])
    ]
    assert sorted(drawn) == sorted(path["path"] for path in explained["paths"])
    assert "takes other paths" in loaded.cli("explain", "Isaac Newton", "Physics").stdout
    assert "No member is called 'Tea'" in loaded.complaint("explain", "Tea", "Physics")
    assert not loaded.cypher("MATCH ()-[r:GR_FRIEND]->() WHERE r.hidden = (r.via IS NULL) RETURN r")


def test_sensitivity_works_on_the_stored_matrix(loaded, answer):
    loaded.cli("sync", *PAIR)
    rows = loaded.json("sensitivity", "Boston", "England")["sensitivities"]
    expected = graphresp.sensitivity(answer, "Boston", "England").sensitivity
    assert [row["sensitivity"] for row in rows] == pytest.approx(expected.tolist(), abs=1e-8)
    assert "England" in loaded.cli("sensitivity", "Boston", "England").stdout.splitlines()[4]


def test_a_changed_graph_makes_the_analysis_stale(loaded, tmp_path):
    loaded.cli("sync", *PAIR)
    assert loaded.json("show")["stale"] is None
    loaded.cypher("MATCH (n {title: 'Boston'}) SET n.title = 'Beantown'")
    assert "1 member can no longer be found" in loaded.cli("show").stderr
    loaded.cypher("MATCH (n {title: 'Harvard University'}) DETACH DELETE n")
    assert "had 363 nodes" in loaded.json("show")["stale"]
    assert "stale" in loaded.cli("report", tmp_path / "r.html", "--tables", tmp_path).stderr
    assert "This analysis is stale" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_users_own_gr_names_are_never_overwritten_or_dropped(loaded):
    loaded.cypher("MATCH (n {title: 'Tea'}) SET n.gr_p1 = 'mine', n:GrRoot")
    loaded.cypher("MATCH (n {title: 'Boston'}) SET n:GrMember")
    before = loaded.untouched_dump()
    assert "property gr_p1" in loaded.complaint("sync", *PAIR)
    assert "no analysis named" in loaded.complaint("drop", "--yes")
    loaded.cli("sync")
    assert "property gr_p1" in loaded.complaint("sync", *PAIR)
    loaded.cli("sync", *PAIR, "--name", "safe")
    for name in ("default", "safe"):
        loaded.cli("drop", "--name", name, "--yes")
    assert loaded.dump() == before

    loaded.cypher("CREATE (:GrAnalysis {name: 'default'})")
    before = loaded.dump()
    assert "did not write" in loaded.complaint("sync")
    assert "no analysis named" in loaded.complaint("drop", "--yes")
    assert loaded.dump() == before


def test_connection_problems_get_one_line_without_the_password(neo, tmp_path):
    secret = "hunter2-secret"
    for env, words in (
        (neo.env | {"NEO4J_PASSWORD": secret}, "refused the user name or password"),
        (neo.env | {"NEO4J_PASSWORD": ""}, "needs a password"),
        (neo.env | {"NEO4J_DATABASE": "nope"}, "Check --database"),
        (
            {"NEO4J_URI": neo.server.uri.replace("bolt:", "bolt+s:"), "NEO4J_PASSWORD": secret},
            "its scheme",
        ),
    ):
        output = cli("sync", env=env, status=1).output
        assert words in output and secret not in output and output.count("\n") == 1
    with_password = neo.server.uri.replace("//", f"//neo4j:{secret}@")
    assert secret not in complaint("list", "--uri", with_password, status=2)
    assert "database is empty" in neo.complaint("sync")

    (tmp_path / "env").write_text(
        "".join(f"{k}={v}\n" for k, v in neo.env.items()) + "NEO4J_USER=neo4j"
    )
    wrong = {"NEO4J_USERNAME": "someone", "NEO4J_PASSWORD": secret}
    assert "no analyses" in cli("list", "--env-file", tmp_path / "env", env=wrong).stdout


def test_the_password_is_nowhere(loaded, tmp_path):
    output = loaded.cli("sync", *PAIR, "--report", tmp_path / "r.html", "--json").output
    output += loaded.cli("browse").output + loaded.cli("export", tmp_path / "s.npz").output
    files = b"".join(path.read_bytes() for path in tmp_path.iterdir())
    assert loaded.server.password not in output + str(loaded.dump()) + files.decode("latin-1")


def test_a_callers_driver_is_used_and_left_open(loaded):
    with graphresp.Database(loaded.driver) as database:
        assert graphresp.sync(database, QUESTION).written["members"] == 40
    assert loaded.value("MATCH (n:GrRoot) RETURN count(n)") == 5
