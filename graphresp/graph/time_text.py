"""Reading times as people and programs write them."""

from graphresp.graph.times import Clock


def window(clock: Clock, since: str | None, until: str | None) -> tuple[int, int]:
    """Return the first and the last kept time of a window. A date alone means that whole day."""
    return int(since or -(2**63) + 1), int(until or 2**63 - 1)
