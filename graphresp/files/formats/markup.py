"""Streaming the elements of an XML file. No entity is ever loaded or expanded."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from graphresp.files.text.decoding import TextFile


def root(file: TextFile) -> str | None:
    """Return the name of the file's first element in lower case, or None if it is not XML."""
    bare = re.sub(r"<!--.*?-->", "", file.start, flags=re.S)
    match = re.search(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)[\s>/]", bare)
    return match[1].lower() if match and bare.lstrip().startswith("<") else None


def name(element: Element) -> str:
    """Return an element's tag without its namespace."""
    return element.tag.rpartition("}")[2]


def children(element: Element, called: str) -> Iterator[Element]:
    """Yield an element's direct children of this name, in any namespace."""
    return (child for child in element if name(child) == called)


def elements(file: TextFile) -> Iterator[tuple[Element, list[Element]]]:
    """Yield each element once it is whole, with its ancestors from the root down.

    Each <node> and <edge> is then freed.
    """
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
    around: list[Element] = []
    tail = ""
    try:
        with file.open() as text:
            chunk = text.read(1 << 16).lstrip()
            while chunk:
                if "<!ENTITY" in tail + chunk:
                    raise file.error("it defines XML entities, which are not read. Write them out.")
                parser.feed(chunk)
                for event, element in parser.read_events():  # type: ignore[misc]
                    assert isinstance(element, Element)
                    if event == "start":
                        around.append(element)
                        continue
                    around.pop()
                    yield element, around
                    if name(element) in ("node", "edge") and around:
                        around[-1].remove(element)
                tail, chunk = chunk[-8:], text.read(1 << 16)
            parser.close()
    except ParseError as error:
        raise file.error(f"it is not whole XML ({error}). Fetch or save it again.") from None


def required(file: TextFile, element: Element, attribute: str) -> str:
    """Return an element's attribute, or raise `InputError` if it lacks it."""
    if (value := element.get(attribute)) is None:
        raise file.error(f"one <{name(element)}> has no {attribute}. Correct it.")
    return value
