// Asks the explorer for the strongest paths from one node to another, with their share of the trips.
// `together` is the share of trips that take any of them.
// `stale` says if the database has changed. Otherwise, no rows means that no path leads there.
// First run the :param line that `graphresp explore` prints. `from` and `to` are element ids.
LOAD CSV WITH HEADERS
FROM $graphresp + '/api/trace/paths.csv?from_id=' + $from + '&to_id=' + $to AS row
RETURN row.text AS path, toFloat(row.share) AS share, row.stale AS stale,
       toFloat(row.together) AS together;
