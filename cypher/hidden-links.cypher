// Hidden links, strongest first, each with the best real path behind it.
// The source never links to the target, yet reaches it through the rest of the graph.
// In Browser or cypher-shell, first run:  :param analysis => 'default'
MATCH (a:GrAnalysis {name: $analysis, status: 'complete'})
MATCH (a)-[s:GR_MEMBER]->(x), (a)-[t:GR_MEMBER]->(y)
MATCH path = (x)-[r:GR_FRIEND|GR_FOLLOWS {analysis: a.name, hidden: true}]->(y)
WHERE size(r.via) > 0
WITH s, t, r.weight AS weight, r.via_titles AS via, r.way AS way, collect(path)[0] AS picture
RETURN s.title AS source, t.title AS target, weight, via, way, picture
ORDER BY weight DESC, s.i, t.i LIMIT 140;
