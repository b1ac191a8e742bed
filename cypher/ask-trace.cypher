// Asks the explorer how one node leads to another, and draws the real relationships on the way.
// `share` is how often a trip takes that step, on average. `stale` says if the database has changed.
// No row comes back if no path leads there.
// First run the :param line that `graphresp explore` prints. `from` and `to` are element ids.
LOAD CSV WITH HEADERS
FROM $graphresp + '/api/trace/relationships.csv?from_id=' + $from + '&to_id=' + $to AS row
MATCH (a) WHERE elementId(a) = row.start_element_id
MATCH (b) WHERE elementId(b) = row.end_element_id
// Sorting here makes Neo4j find both ends first, and not go through all that a hub has.
WITH row, a, b, toFloat(row.share) AS share ORDER BY share DESC
MATCH picture = (a)-[r]->(b) WHERE type(r) = row.type
RETURN row.start_title AS start, row.type AS type, row.end_title AS `end`,
       share, row.stale AS stale, picture;
