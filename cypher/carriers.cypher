// The nodes of the trace's picture, with how much the trips from start to end use them.
// `share` is how often a trip visits the node, on average, and can exceed 1.
// `passes` is the share of trips that come by at all. It is null if stored before format 3.
// The picture is a part of the flow: `inside` is the share of all trips that keep to it.
// If the trace follows money, all shares are of the money that arrived.
// In Browser or cypher-shell, first run:  :param analysis => 'default'
MATCH (a:GrAnalysis {name: $analysis, status: 'complete'})-[c:GR_CARRIER]->()
RETURN c.rank AS rank, c.title AS title, c.role AS role, c.share AS share, c.passes AS passes,
       c.label AS label, a.inside AS inside
ORDER BY rank;
