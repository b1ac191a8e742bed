"""A seeded wiki, written as Wikimedia would dump it, with the graph that a reader must find.

Titles are made of syllables, some with accents, quotes and brackets. As in English Wikipedia, there
are more redirects than articles, and three link rows in ten are no link between articles.
"""

import bz2
import gzip
from functools import partial
from xml.sax.saxutils import escape

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.runtime.threads import in_order

_SYLLABLES = [
    c + v for c in [*"bcdfghklmnprstvz", "st", "ch", "br"] for v in [*"aeioué", "an", "or"]
]
_TAILS = [""] * 12 + [" (film)", " (1998 album)", ", Ohio", "'s law", " & Sons", ": Part II"]
# For each article: its redirects, pages elsewhere, and titles that are linked and have no page.
_REDIRECTS, _OTHERS, _MISSING = 1.6, 6, 5
_ARTICLES_AT_ONCE, _ROWS_A_LINE = 10_000, 40_000
_COLUMNS = {
    "page": "page_id page_namespace page_title page_is_redirect page_is_new page_random "
    "page_touched page_links_updated page_latest page_len page_content_model page_lang",
    "redirect": "rd_from rd_namespace rd_title rd_interwiki rd_fragment",
    "linktarget": "lt_id lt_namespace lt_title",
    "pagelinks": "pl_from pl_from_namespace pl_target_id",
}


def checksum(sources, targets):
    return int(((sources.astype(np.int64) * 7919 + targets) * (targets + 1) % 1_000_003).sum())


def _joined(*parts):
    return pc.binary_join_element_wise(
        *(p if isinstance(p, str) else pa.array(p).cast("string") for p in parts), ""
    )


def titles(numbers):
    """Distinct for distinct numbers, since the first four syllables spell the number."""
    base, mixed = len(_SYLLABLES), numbers * 48_271 % len(_SYLLABLES) ** 4
    digits = [mixed // base**place % base for place in range(4)]
    a, b, c, d, e, f = map(pa.array(_SYLLABLES).take, [*digits, numbers % 149, numbers % 139])
    of = pa.array([" ", " of ", " the ", " "]).take(numbers % 4)
    tail = pa.array(_TAILS).take(numbers % 131 % len(_TAILS))
    return _joined(pc.utf8_capitalize(a), b, e, of, pc.utf8_capitalize(c), d, f, tail)


class Wiki:
    """Titles are numbered: articles, redirects, pages elsewhere, and then missing ones."""

    def __init__(self, articles, degree):
        self.articles, self._degree = articles, degree
        sizes = np.cumsum([1, _REDIRECTS, _OTHERS, _MISSING]) * articles
        self.main, self.pages, self.names = sizes[1:].astype(int).tolist()
        random = np.random.default_rng(1)
        self._place, self._by_fame = random.permutation(articles), random.permutation(articles)
        self._at = np.argsort(self._place)
        self._target_id = 3 * random.permutation(self.names).astype(np.int32) + 1
        self.rows = self.links = self.checksum = 0

    def _drawn(self, first):
        """The rows of some articles, and the links that they make.

        Most links lead to a related article, at any scale of nearness, and the rest to famous ones.
        """
        random, count = np.random.default_rng(first), self.articles
        own = np.arange(first, min(first + _ARTICLES_AT_ONCE, count))
        sources = np.repeat(
            own, random.poisson(self._degree * random.lognormal(-0.3, 0.8, len(own)))
        )
        size, kind = (count ** random.random(len(sources))).astype(int), random.random(len(sources))
        near = self._at[(self._place[sources] + np.where(kind < 0.6, size, -size)) % count]
        keys = np.sort(sources << 32 | np.where(kind < 0.2, self._by_fame[size - 1], near))
        keys = keys[np.r_[True, keys[1:] != keys[:-1]]]
        sources, targets = keys >> 32, keys & 0xFFFFFFFF
        written = targets + count * (random.random(len(keys)) < 0.12)  # by way of a redirect
        extra = random.integers(len(keys), size=int(0.43 * len(keys)))
        written = np.r_[written, random.integers(self.main, self.names, len(extra))]
        rows = np.sort(np.r_[sources, sources[extra]] << 32 | written)
        return rows >> 32, rows & 0xFFFFFFFF, (len(rows), len(keys), checksum(sources, targets))

    def _counted(self, work):
        def one(first):
            *ends, counts = self._drawn(first)
            return work(first, *ends), counts

        self.rows = self.links = self.checksum = 0
        for data, (rows, links, total) in in_order(one, range(0, self.articles, _ARTICLES_AT_ONCE)):
            self.rows, self.links = self.rows + rows, self.links + links
            self.checksum += total
            yield data

    def _namespaces(self, numbers):
        return np.where((numbers >= self.main) & (numbers < self.pages), 1 + numbers % 15, 0)

    def _sql_rows(self, table, numbers):
        spelled = titles(numbers % self.articles if table == "redirect" else numbers)
        title = pc.replace_substring(pc.replace_substring(spelled, " ", "_"), "'", "\\'")
        named = (",", self._namespaces(numbers), ",'", title, "'")
        if table == "linktarget":
            return _joined(self._target_id[numbers], *named)
        if table == "redirect":
            return _joined(numbers + 1, *named, ",'',''")
        leads = ((numbers >= self.articles) & (numbers < self.main)).astype(int)
        time = _joined(",'", 20260101000000 + numbers * 7919 % 235959, "'")
        rest = (
            ",0,0.",
            numbers * 48_271 % 10**12,
            time,
            time,
            ",",
            17 * numbers,
            ",",
            numbers % 9973,
        )
        return _joined(numbers + 1, *named, ",", leads, *rest, ",'wikitext',NULL")

    def write_sql(self, folder):
        """Today's schema, at gzip's quickest level."""

        def statements(table, rows):
            lines = pa.ListArray.from_arrays([*range(0, len(rows), _ROWS_A_LINE), len(rows)], rows)
            text = _joined(f"INSERT INTO `{table}` VALUES (", pc.binary_join(lines, "),("), ");\n")
            return gzip.compress("".join(text.to_pylist()).encode(), 1)

        def plain(table, stop, first):
            numbers = np.arange(first, min(first + 200_000, stop))
            return statements(table, self._sql_rows(table, numbers))

        def links(_, sources, targets):
            return statements("pagelinks", _joined(sources + 1, ",0,", self._target_id[targets]))

        spans = {"page": (0, self.pages), "redirect": (self.articles, self.main)}
        for table, names in _COLUMNS.items():
            start, stop = spans.get(table, (0, self.names))
            parts = in_order(partial(plain, table, stop), range(start, stop, 200_000))
            columns = ",\n".join(f"  `{name}` varbinary(255)" for name in names.split())
            with (folder / f"madewiki-latest-{table}.sql.gz").open("wb") as file:
                file.write(gzip.compress(f"CREATE TABLE `{table}` (\n{columns}\n);\n".encode()))
                file.writelines(self._counted(links) if table == "pagelinks" else parts)

    def write_xml(self, folder):
        """One file of many streams. Each link follows 100 bytes of words and markup."""
        random = np.random.default_rng(2)
        words = titles(np.arange(30_000)).to_pylist()
        words = np.array([w.split()[0].lower() for w in words] + ["<ref>{{cite|a=b}}</ref>"])
        picks = (len(words) ** random.random((200_000, 13))).astype(int) - 2
        prose = pa.array([" ".join(row) for row in words[picks]])

        def page(title, namespace, text, leads=""):
            return (
                f"<page><title>{escape(title)}</title><ns>{namespace}</ns><id>1</id>{leads}\n"
                "<revision><id>1</id><timestamp>2026-01-01T00:00:00Z</timestamp><contributor>"
                "<username>A</username><id>1</id></contributor><model>wikitext</model>"
                f"<format>text/x-wiki</format><text>{escape(text)}</text></revision></page>\n"
            )

        def pages(first, sources, targets):
            own = np.arange(first, min(first + _ARTICLES_AT_ONCE, self.articles))
            filler = prose.take(
                np.random.default_rng(first).integers(len(prose), size=len(sources))
            )
            prefix = np.where(self._namespaces(targets) > 0, " [[Category:", " [[")
            spelled = titles(targets)
            tail = pc.utf8_slice_codeunits(spelled, 1)
            lower = _joined(pc.utf8_lower(pc.utf8_slice_codeunits(spelled, 0, 1)), tail, "|it")
            links = _joined(filler, prefix, pc.if_else(sources % 3 == 0, lower, spelled), "]]")
            lists = pa.ListArray.from_arrays(np.searchsorted(sources, [*own, own[-1] + 1]), links)
            names, texts = titles(own).to_pylist(), pc.binary_join(lists, " ").to_pylist()
            out = [page(name, 0, text) for name, text in zip(names, texts, strict=True)]
            for name, alias in zip(names, titles(own + self.articles).to_pylist(), strict=True):
                out.append(page(alias, 0, "#REDIRECT", f'<redirect title="{escape(name)}"/>'))
                out.append(page(f"Category:{alias}", 14, f"About [[{name}]]."))
            return bz2.compress("".join(out).encode())

        with (folder / "madewiki-latest-pages-articles.xml.bz2").open("wb") as file:
            file.write(bz2.compress(b"<mediawiki><siteinfo><dbname>madewiki</dbname></siteinfo>\n"))
            file.writelines(self._counted(pages))
            file.write(bz2.compress(b"</mediawiki>\n"))
