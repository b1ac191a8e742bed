"""One module for each format of a graph file, and what some of them share."""
