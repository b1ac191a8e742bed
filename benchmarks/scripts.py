"""What a user might write instead of calling graphresp. Each runs as a process of its own."""

# Arguments: APOC's CSV, and two titles.
NETWORKX = """
import json, sys
import networkx as nx
import pandas as pd

path, start, end = sys.argv[1:]
table = pd.read_csv(path, dtype=str)
nodes, links = table[table._id.notna()], table[table._start.notna()]
titles = dict(zip(nodes._id, nodes.name.fillna(nodes.title)))
graph = nx.Graph(zip(links._start.map(titles), links._end.map(titles)))
ranks = nx.pagerank(graph, personalization={start: 1})
print(json.dumps({"rank": ranks[end], "path": nx.shortest_path(graph, start, end)}))
"""

# Arguments: a snapshot, and the nodes whose PageRank it prints.
POWER_ITERATION = """
import json, sys
import numpy as np
from scipy import sparse

links = sparse.load_npz(sys.argv[1])
degree = np.diff(links.indptr)
follow = (sparse.diags_array(0.85 / np.maximum(degree, 1)) @ links).T.tocsr()
x = np.full(len(degree), 1 / len(degree))
for _ in range(125):
    x = follow @ x
    x += (1 - x.sum()) / len(x)
print(json.dumps(x[list(map(int, sys.argv[2:]))].tolist()))
"""
