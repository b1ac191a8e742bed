// The stored analyses, newest first.
// One whose status is 'writing' is being synced, or was interrupted.
MATCH (a:GrAnalysis)
RETURN a.name AS name, a.status AS status, a.asked AS question, size(a.members) AS members,
       a.nodes AS nodes, a.links AS links, a.error_bound AS error_bound, toString(a.time) AS time
ORDER BY a.time DESC;
