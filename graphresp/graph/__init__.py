"""A graph in memory: its keys and links, and finding a node by its title."""
