"""Which properties a service gives. A token must not come to show more than its owner meant."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from graphresp.errors import UsageError
from graphresp.graph.source import Shown, split
from graphresp.options import ALL


@dataclass(frozen=True)
class Showing:
    """The properties that were named at the start, and whether callers get only those."""

    named: Sequence[str] = ()
    is_limited: bool = True

    def granted(
        self, asked: Sequence[str], exists: Callable[[str], bool] = bool
    ) -> tuple[str, ...]:
        """Return what to show to a caller, or refuse. One who asks for none gets the named ones.

        A * at the start allows, but shows nothing by itself. Label=* allows only what `exists`.
        """
        named = [split(text, ()) for text in self.named]
        if not asked:
            return tuple(str(each) for each in named if each.name != ALL)
        if not self.is_limited:
            return tuple(asked)
        found = []
        for text in asked:
            pairs = ((each, _in_both(split(text, ()), each)) for each in named)
            both = [
                common
                for each, common in pairs
                if common and (each.name != ALL or str(common) == text or exists(str(common)))
            ]
            if not both:
                raise UsageError(
                    f"{text!r} is not given out. This graphresp shows only the properties that "
                    f"were named when it was started: {', '.join(self.named) or 'none'}."
                )
            found += both
        return tuple(dict.fromkeys(map(str, found)))


def _in_both(one: Shown, other: Shown) -> Shown | None:
    """Return what both stand for, or None if that is nothing."""
    parts = [
        b if a == ALL else a if b in (ALL, a) else None for a, b in zip(one, other, strict=True)
    ]
    return Shown(parts[0], parts[1]) if parts[0] is not None and parts[1] is not None else None
