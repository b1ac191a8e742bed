"""The bundled Neo4j: a real server that needs neither Docker nor an installed Java."""
