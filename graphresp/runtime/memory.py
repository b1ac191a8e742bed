"""The memory that a job may use."""

import math

from graphresp.errors import TooLargeError, option
from graphresp.runtime import machine

PROGRAM = 0.35e9  # the bytes of Python, the libraries and the compiled kernels


class Budget:
    """The memory that a job may use: the `gigabytes` that the user allows, or else what is free.

    The bytes that the job has `held` so far, such as its graph, count as part of what is free.
    """

    def __init__(self, gigabytes: float | None, held: int = 0) -> None:
        allowed, total = (gigabytes or 0) * 1e9, machine.total_memory()
        self.is_given = 0 < allowed <= total
        self.bytes = min(allowed, total) or machine.usable_memory(PROGRAM + held)

    def require(self, size: float, what: str) -> None:
        """Raise `TooLargeError` if `size` bytes are more than the budget.

        `what` begins the message, as in "Reading links.csv needs".
        """
        if size <= self.bytes:
            return
        limit, advice = "this machine or container has free", "Free some memory"
        if self.is_given:
            limit = f"{option('memory')} allows"
            advice = f"Raise it to {math.ceil(size / 1e7) / 100:g} or more"
        raise TooLargeError(
            f"{what} about {size / 1e9:.2f} GB, and {limit} {self.bytes / 1e9:.2f} GB. "
            f"{advice}, or select less."
        )
