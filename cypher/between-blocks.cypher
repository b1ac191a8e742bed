// The strongest direct (G_rr) and indirect (G_qr) link between the two sides, each way.
// A row is missing where no link, or no path through non-members, leads that way.
// In Browser or cypher-shell, first run:  :param analysis => 'default'
MATCH (a:GrAnalysis {name: $analysis, status: 'complete'})
MATCH (a)-[s:GR_MEMBER]->()
MATCH (a)-[t:GR_MEMBER]->() WHERE s.side * t.side = -1
UNWIND ['direct', 'indirect'] AS kind
WITH kind, s, t, CASE kind WHEN 'direct' THEN s.g_rr[t.i - 1]
     ELSE coalesce(s.g_qr[t.i - 1], s.g_r[t.i - 1] - s.g_rr[t.i - 1]) END AS weight
WHERE CASE kind WHEN 'direct' THEN s.linked[t.i - 1] ELSE coalesce(s.routed[t.i - 1], true) END
WITH kind, s, t, weight ORDER BY weight DESC, s.i, t.i
WITH kind, s.side AS side, collect({source: s.title, target: t.title, weight: weight})[0] AS best
RETURN CASE side WHEN 1 THEN 'positive to negative' ELSE 'negative to positive' END AS direction,
       kind, best.source AS source, best.target AS target, best.weight AS weight
ORDER BY direction DESC, kind;
