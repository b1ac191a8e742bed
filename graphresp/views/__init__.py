"""An analysis as people see it: terminal, files, figures, report and Neo4j Browser."""
