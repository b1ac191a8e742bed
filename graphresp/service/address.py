"""The page's address, which holds its whole question, and the addresses of other questions."""

from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import urlencode

SIDES = ("from", "to")


@dataclass(frozen=True)
class Address:
    """The parameters of a page, in their order. As text, it is a link to that page."""

    pairs: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, pairs: Iterable[tuple[str, str]]) -> "Address":
        """Make an address of these parameters, but for those that are empty or repeated."""
        given = ((key, value.strip()) for key, value in pairs)
        return cls(tuple(dict.fromkeys(pair for pair in given if pair[1])))

    def __str__(self) -> str:
        return f"?{urlencode(self.pairs)}"

    @property
    def is_cut(self) -> bool:
        """Whether it asks what to cut, and not how its nodes are connected."""
        return self.values("ask") == ["cut"]

    def values(self, key: str) -> list[str]:
        """List the values of one parameter."""
        return [value for own, value in self.pairs if own == key]

    def setting(self, **values: str | None) -> "Address":
        """Return the address with one value, or none, for each of these parameters."""
        kept = (pair for pair in self.pairs if pair[0] not in values)
        return self.of([*kept, *((key, value or "") for key, value in values.items())])

    def toggling(self, key: str, value: str) -> "Address":
        """Return the address without this value if it has it, and else with it."""
        if (key, value) in self.pairs:
            return Address(tuple(pair for pair in self.pairs if pair != (key, value)))
        return Address((*self.pairs, (key, value)))

    def replacing(self, name: str, other: str) -> "Address":
        """Return the address with another name in place of this start or end."""
        return self.of((k, other if k in SIDES and v == name else v) for k, v in self.pairs)

    def swapped(self) -> "Address":
        """Return the address of the question the other way round."""
        other = dict(zip(SIDES, reversed(SIDES), strict=True))
        return Address(tuple((other.get(key, key), value) for key, value in self.pairs))
