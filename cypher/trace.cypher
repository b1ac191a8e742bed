// The trace's picture: real links on the strongest ways from start to end.
// `share` is how often a trip takes the link, on average, and can exceed 1.
// The picture is a part of the flow: `inside` is the share of all trips that keep to it.
// If the trace follows money, all shares are of the money that arrived.
// Browser's colours are those of the highlighted analysis, which may be another one.
// In Browser or cypher-shell, first run:  :param analysis => 'default'
MATCH (a:GrAnalysis {name: $analysis, status: 'complete'})
MATCH (a)-[s:GR_CARRIER]->(x), (a)-[t:GR_CARRIER]->(y)
MATCH picture = (x)-[r:GR_FLOW {analysis: a.name}]->(y)
RETURN s.title AS source, t.title AS target, r.share AS share, r.way AS way, picture,
       a.inside AS inside
ORDER BY r.position LIMIT 140;
