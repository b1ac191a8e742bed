"""A wiki's rules for getting from a link as it is written to a page."""

import html
import re
from dataclasses import dataclass
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.files.mediawiki.pages import Lost
from graphresp.files.text.interning import Interner
from graphresp.graph.titles import changed_where, compose
from graphresp.runtime.arrays import Indices

# Every wiki knows these beside its own names.
_CANONICAL = ("user", "project", "file", "image", "mediawiki", "template", "help", "category")
NAMESPACES = ("media", "special", "talk", *_CANONICAL, *(f"{name} talk" for name in _CANONICAL))

_SPACE = r"[ _\x{a0}\x{1680}\x{180e}\x{2000}-\x{200a}\x{2028}\x{2029}\x{202f}\x{205f}\x{3000}]"
_DIRECTION = r"[\x{200e}\x{200f}\x{202a}-\x{202e}]"
_UNTIDY = r"[&%_]|  |^[ :]| $|[^\x00-\x7f]"
_DOTTED_I = ("tr", "az", "kaa")


@dataclass(frozen=True)
class Site:
    """A wiki's name, and its rules for titles."""

    name: str | None = None
    language: str = ""
    capitalises: bool = True  # whether a title's first letter is always a capital
    namespaces: tuple[str, ...] = NAMESPACES  # in lower case

    def pages(self, written: pa.Array, titles: Interner) -> Indices:
        """Return each written target's number among the `titles`, or a `Lost` that says why not."""
        pages = titles.find(written)
        rest = np.flatnonzero(pages < 0)
        if not len(rest):
            return pages
        # Titles are stored in their normal form, so one that fits as it is needs no capital.
        # That also keeps letters which MediaWiki does not capitalise, such as ß.
        tidy = _tidy(written.take(rest))
        found = titles.find(tidy)
        if self.capitalises:
            found = np.where(found < 0, titles.find(self._capitalised(tidy)), found)
        outside = np.where(self.is_outside(tidy), Lost.NAMESPACE, Lost.UNWRITTEN)
        pages[rest] = np.where(found < 0, outside, found)
        return pages

    def is_outside(self, titles: pa.Array) -> np.ndarray:
        """Flag the titles that start with the name of a namespace, and so are no articles."""
        names = "|".join(re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", name) for name in self.namespaces)
        return np.asarray(pc.match_substring_regex(titles, f"(?i)^({names}) ?:"))

    def _capitalised(self, titles: pa.Array) -> pa.Array:
        first = pc.utf8_slice_codeunits(titles, 0, 1)
        if self.language in _DOTTED_I:
            first = pc.replace_substring(first, "i", "İ")
        rest, nothing = pc.utf8_slice_codeunits(titles, 1), pa.scalar("", titles.type)
        return pc.binary_join_element_wise(pc.utf8_upper(first), rest, nothing)


def _tidy(written: pa.Array) -> pa.Array:
    """Normalise link targets as MediaWiki does: escapes, spaces, a leading colon and Unicode."""
    untidy = pc.match_substring_regex(written, _UNTIDY)
    texts = written.filter(untidy)
    if not len(texts):
        return written
    coded = pc.match_substring_regex(texts, r"&#?\w+;|%[0-9A-Fa-f]{2}")
    texts = changed_where(texts, coded, _decoded)
    for pattern, replacement in ((_DIRECTION, ""), (f"{_SPACE}+", " "), ("^ ?:? ?| $", "")):
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return pc.replace_with_mask(written, untidy, compose(texts))


def _decoded(text: str) -> str:
    """Decode per cent escapes and HTML entities, and drop any #section.

    Only an entity with its semicolon counts, so that R&D and "a &copy" stay.
    """
    text = re.sub(r"&#?\w{1,32};", lambda entity: html.unescape(entity[0]), unquote(text))
    return text.partition("#")[0]


def beneath(page: str, relative: str) -> str:
    """Return the title that a link to /Part or ../Part stands for on this `page`."""
    relative = relative.strip()
    while relative.startswith("../"):
        page, relative = page.rpartition("/")[0], relative[3:]
    return f"{page}/{relative.strip('/')}".rstrip("/")
