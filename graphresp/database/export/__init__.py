"""Reading a database into a `Graph`. Nothing here writes."""
