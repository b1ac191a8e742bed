// The ten strongest responses of each sign, among all nodes.
// In Browser or cypher-shell, first run:  :param analysis => 'default'
MATCH (a:GrAnalysis {name: $analysis, status: 'complete'})
UNWIND [1, -1] AS side
CALL (a, side) {
  MATCH (n) WHERE sign(n[a.prefix + 'p1']) = side
  RETURN n ORDER BY n[a.prefix + 'kl'] LIMIT 10
}
RETURN coalesce([k IN range(0, size(coalesce(a.title_labels, [])) - 1)
                 WHERE a.title_labels[k] IN labels(n) + '*' AND n[a.title_properties[k]] IS NOT NULL
                 | reduce(whole = head([] + n[a.title_properties[k]]),
                          more IN split(coalesce(a.title_joined[k], ''), '\n')
                          | coalesce(toString(whole) + ' ' + toStringOrNull(n[more]), whole))][0],
                n[coalesce(a.caption, a.key)], n[a.key]) AS title,
       n[a.prefix + 'p1'] AS p1, n[a.prefix + 'kl'] AS kl, n[a.prefix + 'k'] AS k,
       [l IN a.node_labels
        WHERE l IN labels(n) OR all(part IN split(l, ':') WHERE part IN labels(n))][0] AS label
ORDER BY side DESC, kl;
