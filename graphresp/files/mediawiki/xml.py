"""The graph of the links that editors wrote, from the wikitext of an XML dump.

A link's target may come later in the dump, so targets are numbered as they are written, and each
distinct one is looked up once at the end.
"""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.files import limits
from graphresp.files.mediawiki import wikitext, xml_pages
from graphresp.files.mediawiki.links import Links, sift
from graphresp.files.mediawiki.pages import Lost, Pages, through
from graphresp.files.mediawiki.site import Site, beneath
from graphresp.files.mediawiki.xml_pages import Page
from graphresp.files.text.interning import Interner
from graphresp.runtime.arrays import Indices
from graphresp.runtime.progress import Advance, stage
from graphresp.runtime.threads import in_order

_AT_ONCE = 200_000  # targets or pages


class _Batch(NamedTuple):
    """Some pages of namespace 0 with their links' targets. A redirect leads to its first target."""

    others: int  # how many pages of other namespaces were left out
    titles: pa.Array
    is_redirect: np.ndarray
    times: np.ndarray
    counts: Indices  # how many of the targets each page has
    targets: pa.Array


class Reader:
    """A reader for the files of one XML dump.

    After `read`, `other_pages` counts the pages outside namespace 0.
    """

    def __init__(self, paths: Sequence[Path], site: Site, advance: Advance) -> None:
        self._paths, self._site, self._advance = paths, site, advance
        self._titles, self._written, self.other_pages = Interner(), Interner(), 0

    def read(self) -> tuple[Pages, Links]:
        """Read all pages, and then resolve the links in their text to articles."""
        found = chain.from_iterable(xml_pages.batches(path, self._advance) for path in self._paths)
        columns, written = [], bytearray()
        for batch in in_order(self._searched, found):
            columns.append((self._titles.numbers(batch.titles), *batch[2:5]))
            written.extend(self._written.numbers(batch.targets).data)
            self.other_pages += batch.others
            limits.check_held(self._paths[0], self._written.count, len(written) // 4)
        copies, is_redirect, times, counts = map(np.concatenate, zip(*columns, strict=True))
        starts, targets = np.r_[0, counts.cumsum()], np.frombuffer(written, np.int32)
        self._look_up(targets, starts, copies)

        # Files that overlap hold a page twice, and its latest copy counts.
        latest, by_age = np.empty(self._titles.count, np.int64), np.argsort(times, kind="stable")
        latest[copies[by_age]] = by_age
        leads_to = np.full(len(copies), Lost.MISSING, np.int32)
        leading = is_redirect & (counts > 0)
        leads_to[leading] = targets[starts[:-1][leading]]
        pages = Pages(self._titles, is_redirect[latest], leads_to[latest])

        sources = np.full(len(copies), Lost.SUPERSEDED, np.int32)
        sources[latest] = pages.as_source
        links = Links(self._paths[0], pages.nodes)
        for first in range(0, len(copies), _AT_ONCE):
            part = slice(first, min(first + _AT_ONCE, len(copies)))
            ends = through(pages.as_target, targets[starts[part.start] : starts[part.stop]])
            links.add(sift(np.repeat(sources[part], counts[part]), ends))
        return pages, links

    def _searched(self, batch: list[Page]) -> _Batch:
        """Keep a batch's pages of namespace 0, and find the link targets in their text."""
        titles = pa.array([page.title for page in batch], pa.large_string())
        main = [page.namespace == "0" for page in batch]
        if any(page.namespace is None for page in batch):
            main = (~self._site.is_outside(titles)).tolist()
        pages = [page for page, wanted in zip(batch, main, strict=True) if wanted]
        texts = [f"[[{page.redirect}]]" if page.redirect else page.text for page in pages]
        targets, counts = wikitext.targets(texts)
        return _Batch(
            len(batch) - len(pages),
            titles.filter(pa.array(main, pa.bool_())),
            np.array([page.redirect is not None for page in pages], bool),
            np.array([page.time.encode() for page in pages], "S20"),
            counts,
            targets,
        )

    def _look_up(self, targets: Indices, starts: Indices, copies: Indices) -> None:
        """Replace each written target's number in `targets` by its page's number or a `Lost`."""
        written, self._written = self._written.texts(), Interner()
        page_of = np.empty(len(written), np.int32)
        parts = [slice(first, first + _AT_ONCE) for first in range(0, len(written), _AT_ONCE)]
        with stage("Finding the links' targets", len(written)) as advance:
            found = in_order(lambda part: self._site.pages(written[part], self._titles), parts)
            for part, pages in zip(parts, found, strict=True):
                page_of[part] = pages
                advance(len(pages))
        is_relative = np.asarray(pc.match_substring_regex(written, r"^ *(\.\.)?/")) & (page_of < 0)
        titles = self._titles.texts()
        for first in range(0, len(targets), 10 * _AT_ONCE):
            links = targets[first : first + 10 * _AT_ONCE]
            relative = np.flatnonzero(is_relative[links])
            on = titles.take(copies[np.searchsorted(starts, first + relative, "right") - 1])
            whole = map(beneath, on.to_pylist(), written.take(links[relative]).to_pylist())
            subpages = self._site.pages(pa.array(list(whole), titles.type), self._titles)
            links[:] = page_of[links]
            links[relative] = subpages
