"""The pages of one XML file, each with its latest revision."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from graphresp.errors import InputError
from graphresp.files.mediawiki.site import NAMESPACES, Site
from graphresp.files.text.compression import streamed
from graphresp.runtime.progress import Advance

_CHUNK = 1 << 22  # bytes
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
# Wiki archivers write no <redirect>, so the text must tell.
_REDIRECT = re.compile(
    r"\s*#(redirec\w*|weiterleitung|rinvia|doorverwijzing|patrz|перенапр\w*|重定向|転送)\s*:?\s*\[\[",
    re.I,
)


class Page(NamedTuple):
    """One page of a dump, with the time and the text of its latest revision."""

    title: str
    namespace: str | None  # the oldest schemas do not give it
    redirect: str | None  # "" if only the text says where it leads
    time: str
    text: str


class _Tree:
    """A document that grows as it is fed, and from which finished pages are taken."""

    def __init__(self, path: Path) -> None:
        builder = TreeBuilder()
        self._path, self._top = path, builder.start("top", {})
        self._parser = XMLParser(target=builder)

    def feed(self, chunk: bytes, last: bool = False) -> None:
        try:
            self._parser.feed(chunk)
            if last:
                self._parser.close()
        except (ParseError, LookupError, ValueError) as error:
            raise InputError(
                f"{self._path} is damaged or cut short ({error}). Fetch it again."
            ) from None

    @property
    def root(self) -> Element:
        return self._top[0] if len(self._top) else Element("mediawiki")

    @property
    def schema(self) -> str:
        """The XML namespace in braces, with which every tag begins."""
        return self.root.tag.removesuffix("mediawiki")


def site_of(path: Path, head: bytes) -> Site:
    """Read a wiki's name and rules from a file's first bytes.

    Without <siteinfo>, MediaWiki's defaults hold.
    """
    tree = _Tree(path)
    tree.feed(head)
    info = tree.root.find("{*}siteinfo")
    if info is None:
        return Site(language=tree.root.get(_LANGUAGE, ""))
    spaces = info.findall("{*}namespaces/{*}namespace")
    cases = [space.get("case") for space in spaces if space.get("key") == "0"]
    case = next(filter(None, [*cases, info.findtext("{*}case")]), "first-letter")
    return Site(
        info.findtext("{*}dbname") or info.findtext("{*}sitename"),
        tree.root.get(_LANGUAGE, ""),
        case == "first-letter",
        (*NAMESPACES, *(space.text.lower() for space in spaces if space.text)),
    )


def batches(path: Path, advance: Advance) -> Iterator[list[Page]]:
    """Yield a file's pages a few megabytes at a time, and drop older revisions on the way."""
    tree = _Tree(path)
    for chunk in streamed(path, _CHUNK, advance):
        tree.feed(chunk)
        yield _take(path, tree, len(tree.root) - 1)
        for page in tree.root:  # the one under way may have gigabytes of history
            finished = page.findall(f"{tree.schema}revision")[:-1]
            older = set(finished) - {_latest(finished, tree.schema)}
            page[:] = [child for child in page if child not in older]
    tree.feed(b"", last=True)
    yield _take(path, tree, len(tree.root))


def _latest(revisions: list[Element], schema: str) -> Element:
    """Return the latest revision. Of two from the same second, that has the higher id."""

    def age(revision: Element) -> tuple[str, str]:
        number = revision.findtext(f"{schema}id", "")
        return revision.findtext(f"{schema}timestamp", ""), number.zfill(20)

    if len(revisions) == 1:
        return revisions[0]
    return max(reversed(revisions), key=age, default=Element("revision"))


def _take(path: Path, tree: _Tree, count: int) -> list[Page]:
    """Remove the first `count` elements from the tree, and return the pages among them."""
    schema, pages = tree.schema, list[Page]()
    names = ("page", "title", "ns", "redirect", "revision", "model", "timestamp", "text")
    page, title, ns, redirect, revision, model, time, text = (schema + name for name in names)
    for element in tree.root[:count]:
        if element.tag != page:
            continue
        if not (name := element.findtext(title)):
            place = f"after {pages[-1].title!r}" if pages else "in it"
            raise InputError(f"{path}: a page {place} has no title. Fetch the file again.")
        leads, latest = element.find(redirect), _latest(element.findall(revision), schema)
        is_wikitext = latest.findtext(model, "wikitext") == "wikitext"
        content = latest.findtext(text, "") if is_wikitext else ""
        said = "" if _REDIRECT.match(content) else None
        target = said if leads is None else leads.get("title", "")
        pages.append(Page(name, element.findtext(ns), target, latest.findtext(time, ""), content))
    del tree.root[:count]
    return pages
