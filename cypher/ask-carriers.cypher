// Asks the explorer which nodes carry the flow from one node to another.
// `passes` is the share of trips that come by, and `visits` how often a trip does, on average.
// `together` is the part of all visits that these nodes have. Dead ends are left out.
// `picture` is the node itself. `stale` says if the database has changed.
// There is no carrier if no path leads there, or only a direct link. ask-paths tells which.
// First run the :param line that `graphresp explore` prints. `from` and `to` are element ids.
LOAD CSV WITH HEADERS
FROM $graphresp + '/api/trace/carriers.csv?from_id=' + $from + '&to_id=' + $to AS row
WITH row WHERE coalesce(row.dead_end, 'false') = 'false'
OPTIONAL MATCH (picture) WHERE elementId(picture) = row.element_id
RETURN row.title AS title, row.label AS label, toFloat(row.passes) AS passes,
       toFloat(row.share) AS visits, row.stale AS stale, picture,
       toFloat(row.together) AS together
ORDER BY passes DESC;
