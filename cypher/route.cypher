// The strongest effective route from the most positive member to the most negative.
// It has at most 8 steps, over the positive entries of G_rr + G_qrnd that have a link or a path
// behind them. No row comes back if there is no such route.
// `flow` is the product of the weights so far.
// In Browser or cypher-shell, first run:  :param analysis => 'default'
MATCH (a:GrAnalysis {name: $analysis, status: 'complete'})-[m:GR_MEMBER]->()
WITH m ORDER BY m.p1 DESC
WITH collect(m {.i, .title, .side,
       out: [k IN range(0, size(m.g_rr) - 1) |
             CASE WHEN m.linked[k] OR coalesce(m.routed[k], true)
                  THEN coalesce(m.g_rr[k] + m.g_qr[k], m.g_r[k]) ELSE 0.0 END]}) AS members
WHERE members[0].side = 1 AND members[-1].side = -1
// Each round lets every member keep its best route, or extend another member's by one step.
WITH members, reduce(
  best = [k IN range(0, size(members) - 1) | {flow: CASE k WHEN 0 THEN 1.0 ELSE 0.0 END, path: [k]}],
  round IN range(1, 8) |
  [t IN range(0, size(members) - 1) | reduce(
    kept = best[t], s IN range(0, size(members) - 1) |
    CASE WHEN best[s].flow * members[s].out[members[t].i - 1] > kept.flow
         THEN {flow: best[s].flow * members[s].out[members[t].i - 1], path: best[s].path + t}
         ELSE kept END)])[-1].path AS path
WITH [k IN range(1, size(path) - 1) | {
       source: members[path[k - 1]].title, target: members[path[k]].title,
       weight: members[path[k - 1]].out[members[path[k]].i - 1]}] AS steps
UNWIND range(1, size(steps)) AS step
RETURN step, steps[step - 1].source AS source, steps[step - 1].target AS target,
       steps[step - 1].weight AS weight,
       reduce(flow = 1.0, s IN steps[..step] | flow * s.weight) AS flow
ORDER BY step;
