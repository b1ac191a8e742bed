"""How to solve a sparse system M x = b: kernels and mixing. It knows no PageRank."""
