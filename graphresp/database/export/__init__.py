"""From a database to a `Graph`. Nothing here writes."""
