"""Trips that respect time, and money: the usual trace, on a larger graph of states.

A state is a node at a moment. Each file builds on those before it:

    states      that graph, its sweeps, and the corridor between some starts and ends
    moments     which moments a node needs, if some relationships have no time
    chains      makes the states, and puts them in order
    timeline    the states of a whole graph, with the chances of a trip or the parts of a pool
    flow        solves a corridor, and sums its states' shares by relationship and node
    meeting     how much of the flow takes any of some relationships, as for `passes`
    ways        the strongest paths and patterns
    earliest    whether any path is in order, to say why there is no flow
    cuts        what stops the most, the choke points, and the fewest that leave no path
"""
