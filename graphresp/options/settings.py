"""The options that say how to compute."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from graphresp.errors import option
from graphresp.options.checks import as_mapping, require
from graphresp.options.declaring import check_declared, declare, documented
from graphresp.options.values import Key
from graphresp.runtime import machine

_computing = partial(declare, panel="Computing")


def _weights(texts: Sequence[str]) -> dict[Key, float]:
    """Read seeds from texts such as Physics=2. In E=mc2 no number follows, so it is a title."""
    seeds: dict[Key, float] = {}
    for text in texts:
        title, _, amount = text.rpartition("=")
        try:
            weight = float(amount if title else "")
        except ValueError:
            title, weight = text, 1.0
        seeds[title] = seeds.get(title, 0) + weight
    return seeds


@documented
@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to compute: the model's parameters, the accuracy, and the cores and memory to use.

    `seeds` maps nodes to weights. A list of nodes weighs them alike.

    Raises:
        InputError: A value is out of range.

    Example:
        >>> graphresp.Settings(alpha=0.9, seeds=["Physics", "Music"]).seeds
        {'Physics': 1.0, 'Music': 1.0}
    """

    alpha: float = _computing(
        0.85, "The damping factor: the chance of following a link instead of jumping.", "NUMBER"
    )
    tolerance: float = _computing(
        1e-10, "The error bound to prove.", "NUMBER",
        manual="[The method](method.md#the-error-bound) says what it bounds.",
    )  # fmt: skip
    threads: int | None = _computing(None, "Use at most this many cores.", "N", minimum=1)
    memory: float | None = _computing(
        None, "Use at most this many GB of memory. By default, what is free.", "GB",
        manual="A job that cannot fit is refused before it starts, with an estimate of its need.",
    )  # fmt: skip
    scheduler: str | None = _computing(
        None, "Spread the reduction over the Dask cluster whose scheduler is here.", "ADDRESS",
        manual="See [operating](operating.md#a-dask-cluster).",
    )  # fmt: skip
    seeds: Mapping[Key, float] = _computing(
        dict,
        "Jumps land only on seeds, by their weights.",
        "TITLE[=WEIGHT]",
        name="seed",
        typed=list[str],
        parse=_weights,
        hash=False,
        manual="That is [personalised PageRank](reading.md#personalised-pagerank).",
    )

    def __post_init__(self) -> None:
        as_mapping(self, "seeds", float, each=1.0)
        check_declared(self)
        weights = self.seeds.values()
        require(
            all(0 <= weight < 1e290 for weight in weights) and (not weights or any(weights)),
            f"Each {option('seeds')} weight must be a number of zero or more, and one must be "
            "above zero.",
        )
        require(0 < self.alpha <= 0.9999, f"{option('alpha')} must be above 0 and at most 0.9999.")
        require(
            self.rounding <= self.tolerance <= 0.01,
            f"{option('tolerance')} must be at most 0.01, and at least {self.rounding:.1e}, "
            "which is what float64 can resolve at this alpha.",
        )
        require(self.memory is None or self.memory > 0, f"{option('memory')} must be above 0 GB.")

    @property
    def sessions(self) -> int:
        """How many transactions run at a time. More would only wait for Python or for locks."""
        return min(self.threads or max(2, machine.cores()), 4)

    @property
    def rounding(self) -> float:
        """The error that float64 leaves at this alpha. No smaller bound is reported."""
        return 1e-15 / (1 - self.alpha)
