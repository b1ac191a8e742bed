"""Everything that speaks Cypher: `client` has the public names, and `load` fills a database."""
