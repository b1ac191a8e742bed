"""Neo4j: connecting, exporting, writing results back and loading."""
