"""The jobs that join a database to a graph or an analysis."""
