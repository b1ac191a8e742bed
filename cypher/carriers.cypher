// The nodes of the trace's picture, with their share of the flow from start to end.
// `share` is how often a trip visits the node, on average.
// In Browser or cypher-shell, first run:  :param analysis => 'default'
MATCH (:GrAnalysis {name: $analysis, status: 'complete'})-[c:GR_CARRIER]->()
RETURN c.rank AS rank, c.title AS title, c.role AS role, c.share AS share
ORDER BY rank;
