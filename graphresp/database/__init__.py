"""Everything that speaks Cypher. `client` is the public face, and `load` fills a database."""
