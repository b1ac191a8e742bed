// One member's ten strongest effective links, read from its columns of the matrices.
// The weight is G_rr + G_qr. `direct` is G_rr, which includes jumps and so is never quite 0.
// Where it is neither `linked` nor `routed`, no link and no path lies behind the weight.
// Entry i - 1 of a member's list is what it sends to member i.
// Members that share a title get ten rows each, told apart by `source_i`. `Label:title` works too.
// In Browser or cypher-shell, first run:  :param analysis => 'default'
// and name the member by its title:        :param member => 'Physics'
MATCH (a:GrAnalysis {name: $analysis, status: 'complete'})-[s:GR_MEMBER]->()
WHERE toString($member) IN [s.title, s.label + ':' + s.title]
CALL (a, s) {
  MATCH (a)-[t:GR_MEMBER]->() WHERE t.i <> s.i
  WITH t, s.g_rr[t.i - 1] AS direct,
       coalesce(s.g_qr[t.i - 1], s.g_r[t.i - 1] - s.g_rr[t.i - 1]) AS indirect
  RETURN t, direct, indirect ORDER BY abs(direct + indirect) DESC, t.i LIMIT 10
}
RETURN t.title AS target, direct + indirect AS weight, direct, indirect,
       s.linked[t.i - 1] AS linked, s.routed[t.i - 1] AS routed, t.label AS label, s.i AS source_i
ORDER BY source_i, abs(weight) DESC, t.i;
