"""Bytes to text: the one place that knows about encodings."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import IO

import numpy as np

from graphresp.errors import InputError, option
from graphresp.files.text import workbook
from graphresp.files.text.compression import unpacked
from graphresp.options import PathLike
from graphresp.runtime.progress import log

_HEAD_LINES = 300
_HEAD_SIZE = _CHUNK = 1 << 22
MAX_LINE = 1 << 24  # bytes
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class TextFile:
    """A file that is read as text, whatever its compression and encoding.

    Making one reads the whole file once, to find its encoding and size. Of a workbook, the text is
    one sheet as CSV, and `sheet` lists the names which that sheet may have.
    """

    def __init__(self, path: PathLike, sheet: tuple[str, ...] = workbook.LINKS) -> None:
        self.path, self._sheet = Path(path), sheet
        self.size = 0  # in bytes, uncompressed
        self.line_count = 0
        self.encoding = self._detect()

    def error(self, problem: str, line: int | None = None) -> InputError:
        """Make an error that names this file, the line if one is given, and the problem."""
        return InputError(f"{self.path}{f', line {line:,}' if line else ''}: {problem}")

    @contextmanager
    def open(self, skip: int = 0) -> Iterator[IO[str]]:
        """Open the text after its first `skip` lines, with every kind of line end as \\n."""
        with unpacked(self.path, self._sheet) as stream:
            text = io.TextIOWrapper(stream, self.encoding)
            try:
                for _ in range(skip):
                    text.readline()
                yield text
            except UnicodeError:
                raise self.error(f"it is not valid {self.encoding}. Save it as UTF-8.") from None

    def blocks(self, skip: int, size: int) -> Iterator[bytes]:
        """Yield the text after `skip` lines as UTF-8, in about `size` bytes of whole lines."""
        if self._is_plain:
            with unpacked(self.path, self._sheet) as stream:
                for _ in range(skip):
                    stream.readline()
                while block := stream.read(size) + stream.readline():
                    yield block.replace(b"\r\n", b"\n") if b"\r" in block else block
        else:
            with self.open(skip) as text:
                while part := text.read(size) + text.readline():
                    yield part.encode()

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield each line that is not blank, after its number, which counts from 1."""
        with self.open() as text:
            for number, line in enumerate(iter(partial(text.readline, MAX_LINE), ""), 1):
                if line.strip():
                    yield number, line.rstrip("\n")

    @cached_property
    def head(self) -> list[tuple[int, str]]:
        """The first few hundred of `lines`, from which the format is told."""
        head, size = [], 0
        for line in self.lines():
            head.append(line)
            if len(head) == _HEAD_LINES or ((size := size + len(line[1])) > _HEAD_SIZE):
                break
        return head

    @property
    def is_short(self) -> bool:
        """Whether `head` holds the whole file."""
        return len(self.head) < _HEAD_LINES and self.size <= _HEAD_SIZE

    @cached_property
    def start(self) -> str:
        """The first 16,384 characters of the text."""
        with self.open() as text:
            return text.read(1 << 14)

    @cached_property
    def has_tabs(self) -> bool:
        """Whether any line of `head` has a tab between other characters."""
        return any("\t" in line.strip() for _, line in self.head)

    def _scan(self) -> Iterator[bytes]:
        """Yield all bytes in chunks, count them and their lines, and refuse too long a line.

        XML is often one long line, so there a tag's end counts as a line's end for that limit.
        """
        ends, run = [b"\n", b"\r"], 0
        with unpacked(self.path, self._sheet) as stream:
            while chunk := stream.read(_CHUNK) + stream.readline(_CHUNK):
                if not self.size and chunk[:99].strip(b"\xef\xbb\xbf\xff\xfe\0 \r\n")[:1] == b"<":
                    ends.append(b">")
                self.size += len(chunk)
                last = max(map(chunk.rfind, ends))
                first = min((at for at in map(chunk.find, ends) if at >= 0), default=len(chunk))
                if run + first > MAX_LINE:
                    raise self.error(
                        f"it is longer than the limit of {MAX_LINE >> 20} MiB for a line. "
                        "Write one link a line.",
                        self.line_count + 1,
                    )
                run = run + len(chunk) if last < 0 else len(chunk) - last - 1
                yield chunk
                self.line_count += count_lines(chunk) or chunk.count(b"\r")
        self.line_count += run > 1

    def _detect(self) -> str:
        """Return the encoding, and refuse a file that is not text or mixes encodings.

        It also sets `_is_plain`: whether the bytes are UTF-8 that `blocks` need not decode.
        """
        decoder = codecs.getincrementaldecoder("utf-8")()
        declared, bad_line, has_utf8, self._is_plain = None, None, False, True
        for number, chunk in enumerate(self._scan()):
            if number == 0:
                declared = _wide_encoding(chunk) or _xml_encoding(chunk)
                self._is_plain = not (declared or chunk.startswith(codecs.BOM_UTF8))
            if declared:
                continue
            if b"\0" in chunk:
                line = self.line_count + 1 + chunk.count(b"\n", 0, chunk.index(b"\0"))
                raise self.error(
                    f"this is not text. See {option('docs/graphs.md')} for the formats.", line
                )
            self._is_plain &= b"\r" not in chunk or chunk.count(b"\r") == chunk.count(b"\r\n")
            try:
                if not chunk.isascii():
                    has_utf8 |= not decoder.decode(chunk, len(chunk) < _CHUNK).isascii()
            except UnicodeDecodeError as error:
                bad_line = bad_line or self.line_count + 1 + chunk.count(b"\n", 0, error.start)
                has_utf8 |= _has_utf8_line(chunk)
                decoder.reset()
        if declared or not bad_line:
            return declared or "utf-8-sig"
        if has_utf8:
            raise self.error("this is not UTF-8, though other lines are. Retype it.", bad_line)
        log.warning(
            f"{self.path} is not UTF-8 (line {bad_line:,}), so it is read as Windows-1252. "
            "If titles look wrong, save it as UTF-8."
        )
        self._is_plain = False
        return "cp1252"


def count_lines(text: bytes) -> int:
    """Count the line ends, with NumPy, which is several times as quick as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))


def _xml_encoding(start: bytes) -> str | None:
    """Return the encoding that an XML declaration names, unless it is Unicode.

    The bytes themselves show which Unicode it is.
    """
    match = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?i:iso|windows|latin|koi)[\w-]+)""", start)
    with suppress(LookupError):
        return codecs.lookup(match[1].decode()).name if match else None
    return None


def _wide_encoding(start: bytes) -> str | None:
    """Recognise UTF-16 or UTF-32 by its byte order mark, or UTF-16 by its zero bytes."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2], start[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) <= len(others) / 20:
            return encoding
    return None


def _has_utf8_line(chunk: bytes) -> bool:
    """Say whether some line that is not ASCII is valid UTF-8 throughout.

    It takes whole lines, since two Windows-1252 characters can happen to be valid UTF-8.
    """
    lines = (line for line in chunk.splitlines() if not line.isascii())
    return any("\ufffd" not in line.decode(errors="replace") for line in lines)
