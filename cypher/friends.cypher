// The friend network: where the roots, and then their friends, send most.
// At most 140 links come back, which keeps the picture under Browser's limit of 300 nodes.
// In Browser or cypher-shell, first run:  :param analysis => 'default'
MATCH (a:GrAnalysis {name: $analysis, status: 'complete'})
MATCH (a)-[s:GR_MEMBER]->(x), (a)-[t:GR_MEMBER]->(y)
MATCH picture = (x)-[r:GR_FRIEND {analysis: a.name}]->(y)
RETURN s.title AS source, t.title AS target, r.level AS level, r.weight AS weight,
       r.hidden AS hidden, picture
ORDER BY r.position LIMIT 140;
