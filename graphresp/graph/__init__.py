"""A graph in memory: its nodes' keys and labels, its links, and finding a node by its name.

`model.py` has `Graph`. Readers fill the table in `relationships.py`, from which the matrix is
derived, and `packed.py` keeps that table beside the matrix.
"""
