// Asks the explorer which links raise and lower one node's PageRank most.
// Making a link 1% stronger changes it by `sensitivity` per cent.
// `stale` says if the database has changed.
// First run the :param line that `graphresp explore` prints. `node` is an element id.
LOAD CSV WITH HEADERS FROM $graphresp + '/api/influence/influences.csv?node_id=' + $node AS row
RETURN row.source_title AS source, row.target_title AS target,
       toFloat(row.sensitivity) AS sensitivity, row.stale AS stale;
