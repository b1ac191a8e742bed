// Asks the explorer which nodes gain and lose most when more flows into one node and out of another.
// `picture` is the node itself. `stale` says if the database has changed.
// First run the :param line that `graphresp explore` prints. `from` and `to` are element ids.
LOAD CSV WITH HEADERS
FROM $graphresp + '/api/analyze/subset.csv?inject_id=' + $from + '&absorb_id=' + $to AS row
OPTIONAL MATCH (picture) WHERE elementId(picture) = row.element_id
RETURN row.title AS title, row.label AS label, toFloat(row.p1) AS p1, row.stale AS stale, picture
ORDER BY p1 DESC;
