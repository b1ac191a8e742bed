// The members that two analyses share, with their response in each.
// In Browser or cypher-shell, first run:  :param analysis => 'default'
// and name the second analysis:            :param other => 'uni'
MATCH (a:GrAnalysis {name: $analysis, status: 'complete'})-[m:GR_MEMBER]->(n)
MATCH (:GrAnalysis {name: $other, status: 'complete'})-[o:GR_MEMBER]->(n)
RETURN m.title AS title, m.i AS i, m.p1 AS p1, o.i AS other_i, o.p1 AS other_p1,
       m.label AS label
ORDER BY i;
