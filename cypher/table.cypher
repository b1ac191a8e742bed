// The paper's table: the members by i, with K_L, K and P1.
// In Browser or cypher-shell, first run:  :param analysis => 'default'
MATCH (a:GrAnalysis {name: $analysis, status: 'complete'})-[m:GR_MEMBER]->()
RETURN m.i AS i, m.kl AS kl, m.k AS k, m.p1 AS p1, m.title AS title, m.label AS label
ORDER BY i;
