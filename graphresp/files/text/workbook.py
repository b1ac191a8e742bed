"""One sheet of a workbook as CSV, so that it is read like any other table."""

import csv
import io
import re
import zipfile
from functools import lru_cache
from typing import Any

from graphresp.errors import InputError, option
from graphresp.files.limits import afford
from graphresp.runtime.progress import log

LINKS = ("links", "edges", "relationships", "edge list", "edgelist")
NODES = ("nodes", "vertices")
_CELL = re.compile(rb"""<(?:\w+:)?c [^>]*?r=["']([A-Z]{1,3})([0-9]{1,7})["']""")


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Say whether a zip archive is an .xlsx workbook."""
    return "xl/workbook.xml" in archive.namelist()


def as_csv(name: str, archive: zipfile.ZipFile, wanted: tuple[str, ...]) -> bytes:
    """Convert a workbook's only sheet with cells to CSV, or else the one whose name is `wanted`.

    A name that the user chose must fit even an only sheet. `name` is the file's, for messages.
    """
    afford(name, more=6 * sum(member.file_size for member in archive.infolist()))
    assert archive.fp
    archive.fp.seek(0)
    return _converted(name, archive.fp.read(), wanted)


@lru_cache(1)  # a file is opened several times
def _converted(name: str, content: bytes, wanted: tuple[str, ...]) -> bytes:
    from python_calamine import CalamineError, CalamineWorkbook

    afford(name, more=64 * _most_cells(zipfile.ZipFile(io.BytesIO(content))))
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in map(book.get_sheet_by_name, book.sheet_names) if s.height]
    except CalamineError as error:
        raise InputError(f"{name} is a damaged workbook ({error}). Save it again.") from None
    names, is_chosen = ", ".join(sheet.name for sheet in sheets[:20]), wanted not in (LINKS, NODES)
    if len(sheets) > 1 or is_chosen:
        sheets = [sheet for sheet in sheets if sheet.name.strip().lower() in wanted]
        if len(sheets) != 1:
            choose = f"Choose one with {option('sheet')}"
            fix = "Call that of the nodes 'nodes'" if wanted == NODES else choose
            raise InputError(f"{name} has the sheets {names}. {fix}.")
        log.info(f"Of the sheets in {name}, {sheets[0].name!r} is read.")
    writer = csv.writer(text := io.StringIO(), quoting=csv.QUOTE_ALL, lineterminator="\n")
    for sheet in sheets:
        text.write("\n" * (sheet.start or (0, 0))[0])  # so that a line's number is its row's
        writer.writerows(map(_text, row) for row in sheet.to_python())
    return text.getvalue().encode()


def _most_cells(archive: zipfile.ZipFile) -> int:
    """Count the cells that reading takes room for: whole rectangles, however few are filled."""
    total = 0
    for member in archive.namelist():
        if member.startswith("xl/worksheets/"):
            cells = _CELL.findall(archive.read(member))
            letters = max((letters for letters, _ in cells), key=lambda x: (len(x), x), default=b"")
            columns = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters)))
            total += columns * max((int(row) for _, row in cells), default=0)
    return total


def _text(cell: Any) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
