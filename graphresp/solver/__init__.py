"""The solver for a sparse system M x = b, which knows nothing of PageRank.

`google/` describes a `System` and hands it to `solve.Solve`, together with the rule for when the
result is good enough. From there, each file calls the next:

    solve       keeps the float64 residual, from which every error bound is proven
    sweeps      one approximate ("rough") solve, on which no bound rests, component by component
    small       takes its place on a small graph, which then needs no compiler
    settling    solves a small strong component in a copy, on one thread
    kernels     one pass over the links; a giant component's is shared among threads
    tiles       that pass for one column of a huge graph, from a copy that suits the cache
    anderson    after each sweep, decides whether to stop, and else how to mix
    lanes       lets a kernel treat up to 16 columns as one number; `simd` has the instructions

`rows`, `system` and `components` hold the matrix and the order of work. `twofold` and `traps`
serve the nearly singular systems of `google/shifted.py`. `pushes`, `nearby`, `walks`,
`dijkstra` and `shortest` solve nothing: they follow the links around a few nodes.

A stopping rule, with the bound that it reports, is the function that a formula in `google/` gives
to `Solve.until`. Only `Shifted.refine` has a loop of its own. When a rough solve ends, which proves
nothing, is up to `anderson.steer`.
"""
