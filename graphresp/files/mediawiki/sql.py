"""The graph of every link on the rendered pages, from the tables of an SQL dump."""

from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

import numpy as np
import pyarrow as pa

from graphresp.errors import InputError
from graphresp.files.mediawiki.links import Links, Sifted, sift
from graphresp.files.mediawiki.pages import Lost, Pages, through
from graphresp.files.mediawiki.sql_table import Rows, Table
from graphresp.files.mediawiki.sql_values import LENGTH, NUMBER, NUMBER_OR_NULL, TITLE
from graphresp.files.text.interning import Interner
from graphresp.graph.model import without_links
from graphresp.graph.title_check import NodeCheck
from graphresp.runtime.arrays import Indices
from graphresp.runtime.progress import Advance

T = TypeVar("T")

# The columns that a table is known by, since a site may put a prefix before its name.
NEEDED = {
    "page": {
        "page_id": NUMBER, "page_namespace": NUMBER, "page_title": TITLE, "page_is_redirect": NUMBER
    },
    "redirect": {"rd_from": NUMBER, "rd_namespace": NUMBER, "rd_title": TITLE},
    "linktarget": {"lt_id": NUMBER, "lt_namespace": NUMBER, "lt_title": TITLE},
    "pagelinks": {"pl_from": NUMBER},
}  # fmt: skip
_BY_SCHEMA = {
    "rd_interwiki": LENGTH,
    "pl_namespace": NUMBER,
    "pl_title": TITLE,
    "pl_target_id": NUMBER_OR_NULL,
}
_SPARSE = 16  # ids a row; beyond that, a table with an entry for each id is too large


class _ById:
    """A lookup from database ids to values, which gives `absent` for an unknown id.

    It is an array with an entry for each id, or a binary search where ids are sparse.
    """

    def __init__(self, parts: list[tuple[Indices, Indices]], absent: Lost) -> None:
        self._absent, self._ids = np.int32(absent), None
        parts = [part for part in parts if len(part[0])]
        low = min((int(ids.min()) for ids, _ in parts), default=1)
        high = max((int(ids.max()) for ids, _ in parts), default=0)
        if low > 0 and high < _SPARSE * sum(len(ids) for ids, _ in parts) + 1_000_000:
            self._values: Indices = np.full(high + 2, self._absent)
            for ids, values in parts:
                self._values[ids] = values
        else:
            ids, values = map(np.concatenate, zip(*parts, strict=True))
            order = np.argsort(ids)
            self._ids, self._values = ids[order], values[order]

    def __call__(self, ids: Indices) -> Indices:
        if self._ids is None:
            return self._values.take(ids, mode="clip")
        near = np.searchsorted(self._ids[:-1], ids)
        return np.where(self._ids[near] == ids, self._values[near], self._absent)


class Reader:
    """A reader for the tables of one SQL dump.

    After `read`, `other_pages` counts the pages outside namespace 0.
    """

    def __init__(self, tables: Mapping[str, Table], advance: Advance, check: NodeCheck) -> None:
        self._tables, self._advance, self._check = tables, advance, check
        self._titles, self.other_pages = Interner(), 0

    def read(self) -> tuple[Pages, Links]:
        """Read the pages and their redirects, and then the links between the articles."""
        ids, is_redirect = self._pages()
        pages = Pages(self._titles, is_redirect, self._redirects(_ById(ids, Lost.MISSING)))
        if pages.nodes:
            self._check(without_links(pages.keys, redirects=pages.redirects))
        sources = _ById([(part, pages.as_source[page]) for part, page in ids], Lost.FROM_OUTSIDE)
        links = Links(self._tables["pagelinks"].path, pages.nodes)
        for part in self._links(pages, sources):
            links.add(part)
        return pages, links

    def _rows(self, kind: str, work: Callable[[Rows], T]) -> Iterator[T]:
        """Yield what `work` makes of each block of rows in one of the needed tables."""
        table = self._tables[kind]
        kinds = NEEDED[kind] | {c: _BY_SCHEMA[c] for c in table.columns if c in _BY_SCHEMA}
        return table.read(kinds, work, self._advance)

    def _find(self, namespaces: Indices, titles: pa.Array) -> Indices:
        """Return the page of each title, or a `Lost` if it is missing or in another namespace."""
        pages, main = np.full(len(titles), Lost.NAMESPACE, np.int32), namespaces == 0
        pages[main] = self._titles.find(titles.filter(main))
        return pages

    def _pages(self) -> tuple[list[tuple[Indices, Indices]], np.ndarray]:
        """Read the page table: blocks of ids with their pages' numbers, and which are redirects."""

        def articles(rows: Rows) -> tuple[int, pa.Array, Indices, np.ndarray]:
            main = rows.numbers["page_namespace"] == 0
            ids, flags = (rows.numbers[column][main] for column in ("page_id", "page_is_redirect"))
            return len(main), rows.titles.filter(main), ids, flags != 0

        numbered, nodes = [], [np.empty(0, np.int32)]
        for count, titles, ids, is_redirect in self._rows("page", articles):
            pages = self._titles.numbers(titles)
            numbered.append((ids, pages))
            nodes.append(pages[~is_redirect])
            self.other_pages += count - len(ids)
        # A page that was moved during the dump can be there twice, once as a redirect.
        is_redirect = np.ones(self._titles.count, bool)
        is_redirect[np.concatenate(nodes)] = False
        return numbered, is_redirect

    def _redirects(self, page_of: _ById) -> Indices:
        """Read the redirect table, and return the page that each page leads to, or a `Lost`."""

        def ends(rows: Rows) -> tuple[Indices, Indices]:
            targets = self._find(rows.numbers["rd_namespace"], rows.titles)
            if "rd_interwiki" in rows.numbers:
                targets[rows.numbers["rd_interwiki"] > 0] = Lost.OTHER_WIKI
            return page_of(rows.numbers["rd_from"]), targets

        leads_to = np.full(self._titles.count, Lost.MISSING, np.int32)
        for sources, targets in self._rows("redirect", ends):
            leads_to[sources[sources >= 0]] = targets[sources >= 0]
        return leads_to

    def _link_targets(self, pages: Pages) -> _ById:
        """Read the linktarget table, as a lookup from its ids to nodes."""

        def targets(rows: Rows) -> tuple[Indices, Indices]:
            found = self._find(rows.numbers["lt_namespace"], rows.titles)
            return rows.numbers["lt_id"].copy(), through(pages.as_target, found)

        return _ById(list(self._rows("linktarget", targets)), Lost.UNKNOWN_ID)

    def _links(self, pages: Pages, source_of: _ById) -> Iterator[Sifted]:
        """Read the pagelinks table, and yield its links block by block.

        Where a row has both a title and an id, the title counts: it cannot be out of step.
        """
        table = self._tables["pagelinks"]
        target_of = self._link_targets(pages) if "linktarget" in self._tables else None

        def sifted(rows: Rows) -> Sifted:
            sources, ids = source_of(rows.numbers["pl_from"]), rows.numbers.get("pl_target_id")
            if "pl_title" not in rows.numbers:
                assert target_of and ids is not None
                return sift(sources, target_of(ids))
            targets = through(
                pages.as_target, self._find(rows.numbers["pl_namespace"], rows.titles)
            )
            if ids is not None and (bare := (rows.numbers["pl_title"] == 0) & (ids > 0)).any():
                if not target_of:
                    raise InputError(
                        f"Some rows of {table.path} name their target by its id alone. "
                        "Put the same dump's linktarget table beside it."
                    )
                targets[bare] = target_of(ids[bare])
            return sift(sources, targets)

        return self._rows("pagelinks", sifted)
