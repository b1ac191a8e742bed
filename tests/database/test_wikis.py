"""From a wiki's dump into Neo4j, through the driver and through neo4j-admin."""

import shlex

import pytest
from support import plain, wikis
from support.graphs import links_of
from support.workbench import cli, complaint

import graphresp
from graphresp.server.bundled import USER, Server


@pytest.mark.parametrize("name", ["chwiki-20240501", "chwiki-redumped"])
def test_chamorro_wikipedia_loads_and_syncs_by_a_redirects_title(neo, data, name):
    neo.cli("load", data / "mediawiki" / name)
    lines = (data / "mediawiki/chwiki-links.tsv").read_text(encoding="utf-8").splitlines()
    assert sorted(
        map("\t".join, neo.cypher("MATCH (a)-[:LINKS_TO]->(b) RETURN a.title, b.title"))
    ) == sorted(lines)
    assert neo.json("sync", "--inject", "Guam", "--absorb", "España")["trace"]["start"] == [
        "Guåhan"
    ]
    known = graphresp.read_graph(data / "mediawiki" / name)
    stored = neo.values("gr_pagerank")
    assert (
        plain.distance(
            [stored[key] for key in known.keys.to_pylist()], plain.Google(known.matrix).pagerank
        )
        < 1e-10
    )


def test_redirects_come_back_from_neo4j_and_a_property_of_another_kind_is_passed_over(
    neo, tmp_path
):
    neo.cli("load", wikis.write_sql(tmp_path))
    neo.cypher("MATCH (n {title: 'Lonely'}) SET n.redirects = 3")
    neo.cypher("MATCH (n {title: 'NULL'}) SET n.redirects = [1, 2]")
    graph = neo.database.export()
    leads = dict(
        zip(graph.redirects.titles.to_pylist(), graph.keys_of(graph.redirects.nodes), strict=True)
    )
    assert leads == {"Cha": "Tea", "Chai": "Tea", "Chay": "Tea", "Middle Kingdom": "China"}
    neo.cli("sync", "--inject", "Chay", "--absorb", "China", "--member", "Cha", "--member", "NULL")
    assert neo.json("show")["subset"][0]["title"] == "Tea"
    for command in ("sensitivity", "explain"):
        assert neo.json(command, "NULL", "Chai") == neo.json(command, "NULL", "Tea")
    in_memory = graphresp.analyze(graph, graphresp.Question(members=["NULL", "Tea"]))
    by_redirect, by_title = (graphresp.sensitivity(in_memory, "NULL", to) for to in ("Cha", "Tea"))
    assert by_redirect.equals(by_title) and by_title.p1.any()


def test_a_taken_label_is_refused_before_the_dump_is_read(neo, tmp_path):
    neo.cli("load", dump := wikis.write_sql(tmp_path / "dump"))
    neo.cli("load", dump, "--label", "Page")
    neo.cli("export", tmp_path / "pages.npz", "--label", "Page")
    neo.cypher("MATCH (n:Page) DETACH DELETE n")
    neo.cli("load", tmp_path / "pages.npz")  # under its own label, which is free again
    assert neo.value("MATCH (n:Page) RETURN count(*)") == len(wikis.ARTICLES)
    [links] = dump.glob("*pagelinks*")
    links.write_bytes(links.read_bytes()[:-20])
    assert links.name in neo.complaint("load", dump, "--label", "Free")
    assert f"already has {len(wikis.ARTICLES)} Article nodes" in neo.complaint("load", dump)


@pytest.mark.long
def test_the_printed_command_imports_the_graph_and_spares_an_existing_database(tmp_path):
    dump, folder = wikis.write_sql(tmp_path / "dump"), tmp_path / "my files"
    printed = cli("export", "--file", dump, "--import-files", folder, "--label", "Page").stdout
    program, *words = shlex.split(printed)
    server = Server(tmp_path / "home")
    with server.locked():
        server._remember(bolt=0, http=0)
        server._configure()
        server._admin(words, "The import failed")
    try:
        with graphresp.connect(server.start().uri, USER, server.password) as database:
            graph = database.export(graphresp.Selection(labels="Page"))
    finally:
        server.stop()
    assert program == "neo4j-admin" and set(links_of(graph)) == wikis.EXPECTED
    assert graph.nodes == len(wikis.ARTICLES) and graph.find("Chay") == graph.find("Tea")
    with pytest.raises(graphresp.GraphrespError, match="failed"):
        server._admin(words, "The import failed")

    (folder / "neo4j-links.csv").write_text("source,target\n")
    assert "is not ours" in complaint("export", "--file", dump, "--import-files", folder)
    assert "'my label'" in complaint(
        "export", "--file", dump, "--import-files", dump, "--label", "my label", status=2
    )
