// Nodes that respond far more than their PageRank suggests.
// `ratio` is P1 / PageRank. Well-known nodes catch some of any flow; these are specific to it.
// In Browser or cypher-shell, first run:  :param analysis => 'default'
MATCH (a:GrAnalysis {name: $analysis, status: 'complete'})
MATCH (n) WHERE n[a.prefix + 'p1'] IS NOT NULL AND n[a.prefix + 'pagerank'] > 1e-13
WITH a, n, n[a.prefix + 'p1'] / n[a.prefix + 'pagerank'] AS ratio
ORDER BY abs(ratio) DESC, n[a.prefix + 'kl'] LIMIT 20
RETURN coalesce([k IN range(0, size(coalesce(a.title_labels, [])) - 1)
                 WHERE a.title_labels[k] IN labels(n) + '*' AND n[a.title_properties[k]] IS NOT NULL
                 | reduce(whole = head([] + n[a.title_properties[k]]),
                          more IN split(coalesce(a.title_joined[k], ''), '\n')
                          | coalesce(toString(whole) + ' ' + toStringOrNull(n[more]), whole))][0],
                n[coalesce(a.caption, a.key)], n[a.key]) AS title, ratio,
       n[a.prefix + 'p1'] AS p1, n[a.prefix + 'kl'] AS kl, n[a.prefix + 'k'] AS k,
       [l IN a.node_labels
        WHERE l IN labels(n) OR all(part IN split(l, ':') WHERE part IN labels(n))][0] AS label;
