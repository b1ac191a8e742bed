"""Suggesting what was meant by a label, type or property that is not there."""

from collections.abc import Iterable
from difflib import get_close_matches

_NEAR, _LISTED = 3, 12


def near_ones(name: str, known: Iterable[str]) -> str:
    """Word the sentence that names the known ones near this name, or else some that there are."""
    names = sorted(set(known))
    folded = get_close_matches(name.casefold(), {each.casefold() for each in names}, _NEAR)
    if near := [each for close in folded for each in names if each.casefold() == close]:
        return f"Nearest: {', '.join(map(repr, near))}."
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return f"There are: {', '.join(names[:_LISTED]) or 'none'}{more}."
