"""A wiki's pages, where its redirects lead, and why a link is left out."""

from enum import IntEnum

import numpy as np
import pyarrow as pa

from graphresp.files.text.interning import Interner
from graphresp.graph.redirects import Redirects
from graphresp.runtime.arrays import Indices
from graphresp.runtime.progress import counted, log


class Lost(IntEnum):
    """The reasons why a link's end is no node, as negative numbers that stand in for a node's."""

    MISSING = -1
    NAMESPACE = -2
    UNKNOWN_ID = -3
    BROKEN = -4
    CIRCULAR = -5
    OTHER_WIKI = -6
    LEAVING = -7
    FROM_REDIRECT = -8
    FROM_OUTSIDE = -9
    SUPERSEDED = -10
    UNWRITTEN = -11


_DEAD_ENDS = {
    Lost.BROKEN: "broken",
    Lost.CIRCULAR: "circular",
    Lost.OTHER_WIKI: "leading to another wiki",
    Lost.LEAVING: "leading to another namespace",
}
_LINKS = {
    Lost.FROM_OUTSIDE: "from other namespaces or deleted pages",
    Lost.FROM_REDIRECT: "from redirects",
    Lost.SUPERSEDED: "from older copies of a page",
    Lost.NAMESPACE: "to other namespaces",
    Lost.MISSING: "to missing pages",
    Lost.UNWRITTEN: "to missing pages or other wikis",
    Lost.UNKNOWN_ID: "to ids that linktarget lacks",
} | {reason: f"to redirects that are {words}" for reason, words in _DEAD_ENDS.items()}


def through(table: Indices, numbers: Indices) -> Indices:
    """Look up table[numbers], but keep each negative number, which is a `Lost`, as it is."""
    if not len(table):
        return numbers
    return np.where(numbers < 0, numbers, table.take(numbers, mode="clip"))


class Pages:
    """The pages of namespace 0, numbered as in `titles`. Those that are no redirect are nodes.

    `leads_to` holds each redirect's target: a page, or why there is none. `as_source` and
    `as_target` map a page to its node at that end of a link, or to a `Lost`.
    """

    def __init__(self, titles: Interner, is_redirect: np.ndarray, leads_to: Indices) -> None:
        self._is_redirect = is_redirect
        own = np.cumsum(~is_redirect, dtype=np.int32) - 1
        self.as_source: Indices = np.where(is_redirect, np.int32(Lost.FROM_REDIRECT), own)
        self.as_target = through(self.as_source, _final(is_redirect, leads_to))
        self.as_target[self.as_target == Lost.FROM_REDIRECT] = Lost.CIRCULAR
        self.nodes = int(np.count_nonzero(~is_redirect))

        texts, working = _as_text(titles.texts()), is_redirect & (self.as_target >= 0)
        self.keys, self.redirects = texts.filter(~is_redirect), None
        if working.any():
            self.redirects = Redirects(texts.filter(working), self.as_target[working])

    def report(self, other_pages: int, lost_links: Indices) -> None:
        """Log how many redirects were followed, and how many pages and links were left out.

        `lost_links[-reason]` counts the links that were left out for that reason.
        """
        ends = self.as_target[self._is_redirect]
        dead = np.bincount(-ends[ends < 0], minlength=len(Lost) + 1)
        log.info(f"Followed {counted(len(ends) - int(dead.sum()), 'redirect')}.")
        if other_pages:
            log.info(f"Left out {counted(other_pages, 'page')} of other namespaces.")
        _left_out(dead, "redirect", _DEAD_ENDS)
        _left_out(lost_links, "link", _LINKS)


def _left_out(counts: Indices, noun: str, reasons: dict[Lost, str]) -> None:
    parts = [f"{counts[-reason]:,} {words}" for reason, words in reasons.items() if counts[-reason]]
    if parts:
        log.info(f"Left out {counted(int(counts.sum()), noun)}: {', '.join(parts)}.")


def _final(is_redirect: np.ndarray, leads_to: Indices) -> Indices:
    """Return where each page's chain of redirects ends. In a loop, that is still a redirect."""
    step = np.where(is_redirect, leads_to, np.arange(len(leads_to), dtype=np.int32))
    step[np.isin(step, [Lost.MISSING, Lost.UNWRITTEN])] = Lost.BROKEN
    step[step == Lost.NAMESPACE] = Lost.LEAVING
    moving = np.flatnonzero(is_redirect)
    for _ in range(len(moving).bit_length()):  # each round doubles the steps taken
        moving = moving[(step[moving] >= 0) & is_redirect.take(step[moving], mode="clip")]
        step[moving] = step[step[moving]]
    return step


def _as_text(titles: pa.Array) -> pa.Array:
    """Make titles valid UTF-8, with a warning if some were not.

    A database of bytes can hold a title that was cut in the middle of a character.
    """
    try:
        titles.validate(full=True)
    except pa.ArrowInvalid:
        log.warning("Some titles are not valid UTF-8. Their stray bytes are written as in \\xc3.")
        raw = titles.view(pa.large_binary()).to_pylist()
        return pa.array([title.decode(errors="backslashreplace") for title in raw], titles.type)
    return titles
