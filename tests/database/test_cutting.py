"""Deleting what a cut names from a real database leaves no path, as Cypher shows."""

import pytest
from support import properties
from support.generated import FILMS

PATH = (
    "MATCH (a), (b) WHERE elementId(a) = $start AND elementId(b) = $end "
    "OPTIONAL MATCH p = shortestPath((a)-[*]-(b)) RETURN p IS NOT NULL"
)
DELETE = (
    "UNWIND $links AS link UNWIND link.relationships AS kind MATCH (a)-[r]-(b) "
    "WHERE elementId(a) = link.source_element_id AND elementId(b) = link.target_element_id "
    "AND type(r) = kind.type AND (startNode(r) = a) = kind.forward DELETE r"
)


def test_nodes_with_one_name_are_listed_with_their_element_ids(neo):
    ids = neo.cypher(
        "CREATE (:N {name: 'a'})-[:T]->(x:N {name: 'H'})-[:T]->(y:N {name: 'H'})-[:T]->(:N {name: 'z'}) "
        "RETURN elementId(x), elementId(y)"
    )[0]
    text = neo.cli("cut", "a", "z").stdout
    assert all(f"H [{id_}]" in text for id_ in ids)


@pytest.mark.parametrize(("name", "links"), [(FILMS, True), ("movies", False)])
def test_no_path_is_left_and_each_was_needed(neo, folder, name, links):
    properties.load(neo, folder, name)
    [[start, end]] = neo.cypher(
        "MATCH (a:Person), (b:Person) WHERE a.name < b.name AND NOT (a)--(b) "
        "WITH a, b, COUNT { (a)--() } AS x, COUNT { (b)--() } AS y "
        "ORDER BY CASE WHEN x < y THEN x ELSE y END DESC, a.name, b.name LIMIT 1 "
        "RETURN elementId(a), elementId(b)"
    )
    before = neo.dump()
    result = neo.cli("cut", start, end, *["--links"] * links)
    assert "DELETE" not in result.output and neo.dump() == before
    *most, last = neo.json("cut", start, end, *["--links"] * links)["fewest"]
    assert most
    for rows, has_path in ((most, True), ([last], False)):
        if links:
            neo.cypher(DELETE, links=rows)
        else:
            ids = [row["element_id"] for row in rows]
            neo.cypher("MATCH (n) WHERE elementId(n) IN $ids DETACH DELETE n", ids=ids)
        assert neo.value(PATH, start=start, end=end) is has_path
    assert "nothing to cut" in neo.cli("cut", start, end).stdout
