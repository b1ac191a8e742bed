// The members of an analysis, as in the paper's table, in the order of their number `i`.
// `p1` is a member's response, `kl` its rank by the size of that, and `k` its rank by PageRank.
// In Browser or cypher-shell, first run:  :param analysis => 'default'
MATCH (a:GrAnalysis {name: $analysis, status: 'complete'})-[m:GR_MEMBER]->()
RETURN m.i AS i, m.kl AS kl, m.k AS k, m.p1 AS p1, m.title AS title, m.label AS label
ORDER BY i;
