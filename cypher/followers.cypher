// The follower network: the largest effective links into the roots, and into their followers.
// A row that is not `connected` has no link and no path behind it, and is not drawn.
// At most 140 links come back, which keeps the picture under Browser's limit of 300 nodes.
// Browser's colours are those of the highlighted analysis, which may be another one.
// In Browser or cypher-shell, first run:  :param analysis => 'default'
MATCH (a:GrAnalysis {name: $analysis, status: 'complete'})
MATCH (a)-[s:GR_MEMBER]->(x), (a)-[t:GR_MEMBER]->(y)
MATCH path = (x)-[r:GR_FOLLOWS {analysis: a.name}]->(y)
WITH s, t, r, path,
     r.linked OR coalesce(size(r.via), 0) > 0 OR coalesce(s.routed[t.i - 1], r.weight <= 0) AS connected
RETURN s.title AS source, t.title AS target, r.level AS level, r.weight AS weight,
       r.hidden AS hidden, connected, r.way AS way, CASE WHEN connected THEN path END AS picture
ORDER BY r.position LIMIT 140;
