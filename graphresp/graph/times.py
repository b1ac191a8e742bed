"""How a graph keeps times: as whole numbers in the same order, with a `Clock` that tells them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from graphresp.runtime.arrays import Floats, Indices

# "daytime" has no date, "local" has no zone, and "zoned" is kept in UTC.
Unit = Literal["whole", "fraction", "date", "daytime", "local", "zoned"]
Time = int | float | str  # as results give it: a number, or ISO 8601

DAY = 86_400_000_000  # the last four units count microseconds, from 1970 or from midnight


@dataclass(frozen=True)
class Clock:
    """What the numbers in a graph's column of times stand for."""

    unit: Unit
    format: str | None = None  # by which its dates were read, unless that was ISO 8601

    def told(self, time: int) -> Time:
        """Turn a kept time into what a result gives."""
        if self.unit == "whole":
            return int(time)
        if self.unit == "fraction":
            return float(_flipped(np.array([time])).view(float)[0])
        day, _, hour = str(np.datetime64(int(time), "us")).removesuffix(".000000").partition("T")
        forms = {"date": day, "daytime": hour, "local": f"{day}T{hour}", "zoned": f"{day}T{hour}Z"}
        return forms[self.unit]


@dataclass(frozen=True)
class Timing:
    """How a graph's times and amounts were read."""

    clock: Clock
    time: tuple[str, ...]  # the values of that option, as users type them
    amount: tuple[str, ...] = ()
    lacking: int = 0  # relationships that were left out, since they lack a time or an amount


def of_fractions(numbers: Floats) -> Indices:
    """Turn finite floats into whole numbers in the same order, without any loss."""
    return _flipped((numbers + 0.0).view(np.int64))  # adding 0 turns −0 into 0


def _flipped(bits: Indices) -> Indices:
    """Reverse the order of the negative numbers. Doing that twice changes nothing."""
    return np.where(bits < 0, bits ^ np.iinfo(np.int64).max, bits)
