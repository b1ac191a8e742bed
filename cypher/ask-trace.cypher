// Asks the explorer how one node leads to another, and draws the real relationships on the way.
// Of parallel relationships of one type, it draws up to three.
// `share` is how often a trip takes that step, by any of its relationships, so do not add them up.
// The picture is a part of the flow: `inside` is the share of all trips that keep to it.
// `stale` says if the database has changed. Otherwise, no rows means that no path leads there.
// First run the :param line that `graphresp explore` prints. `from` and `to` are element ids.
LOAD CSV WITH HEADERS
FROM $graphresp + '/api/trace/relationships.csv?from_id=' + $from + '&to_id=' + $to AS row
OPTIONAL MATCH (a) WHERE elementId(a) = row.start_element_id
OPTIONAL MATCH (b) WHERE elementId(b) = row.end_element_id
CALL (a, b, row) {
  OPTIONAL MATCH picture = (a)-[r]->(b) WHERE type(r) = row.type
  RETURN picture LIMIT 3
}
// Of a relationship that is not there, nothing is left but the warning.
WITH picture, CASE WHEN picture IS NULL THEN {stale: row.stale} ELSE row END AS row
WHERE picture IS NOT NULL OR row.stale IS NOT NULL
RETURN DISTINCT row.start_title AS start, row.type AS type, row.end_title AS `end`,
       toFloat(row.share) AS share, row.stale AS stale, picture, toFloat(row.inside) AS inside;
