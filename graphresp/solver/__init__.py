"""How to solve a sparse system M x = b: kernels, threads and mixing. It knows no PageRank."""
