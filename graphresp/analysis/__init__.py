"""Questions about a graph, from titles to a result: the subset, networks, effects and Dask."""
