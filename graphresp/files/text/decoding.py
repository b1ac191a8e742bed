"""Bytes to text: the one place that knows about compression and encodings."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from graphresp.errors import InputError
from graphresp.options import PathLike
from graphresp.progress import log

_HEAD_LINES = 300
_CHUNK = 1 << 22
_BROKEN = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes]]:
    """A file's bytes, decompressed if its first ones say so."""
    try:
        with ExitStack() as stack:
            stream: Any = stack.enter_context(path.open("rb"))
            if not stream.seekable():
                raise InputError(f"{path} is a pipe, and is read more than once. Save it first.")
            start = stream.peek(10)[:10]
            if start.startswith(b"\x1f\x8b"):
                stream = gzip.open(stream)  # noqa: SIM115 - closes with the file
            elif re.match(rb"BZh[1-9](1AY&SY|\x17rE8P)", start):
                stream = bz2.open(stream)  # noqa: SIM115
            elif start.startswith(b"\xfd7zXZ\0"):
                stream = lzma.open(stream)  # noqa: SIM115
            elif start.startswith(b"\x28\xb5\x2f\xfd"):
                stream = io.BufferedReader(stack.enter_context(pa.input_stream(path, "zstd")))
            elif start.startswith(b"PK\3\4"):
                stream = _only_member(path, zipfile.ZipFile(stream))
            yield stream
    except _BROKEN as error:
        if getattr(error, "filename", None):
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None  # type: ignore[union-attr]
        raise InputError(f"{path} is damaged or cut short ({error}). Fetch it again.") from None


def _only_member(path: Path, archive: zipfile.ZipFile) -> IO[bytes]:
    files = [i for i in archive.infolist() if not (i.is_dir() or i.filename.startswith("__MACOSX"))]
    if any(file.filename.endswith(".npy") for file in files):
        return io.BytesIO(b"\x93NUMPY")
    if len(files) != 1 or files[0].flag_bits & 1:
        raise InputError(
            f"{path} is a workbook, or an archive that is encrypted or holds several files. "
            "Save or unpack the one table that has the links."
        )
    return archive.open(files[0])


class TextFile:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self.size = 0  # in bytes, uncompressed
        self.encoding = self._detect()

    def error(self, line: int | None, problem: str) -> InputError:
        return InputError(f"{self.path}{f', line {line:,}' if line else ''}: {problem}")

    @contextmanager
    def open(self, skip: int = 0) -> Iterator[IO[str]]:
        """The text after `skip` lines, with every kind of line end as \\n."""
        with unpacked(self.path) as stream:
            text = io.TextIOWrapper(stream, self.encoding)
            try:
                for _ in range(skip):
                    text.readline()
                yield text
            except UnicodeError:
                raise self.error(
                    None, f"it is not valid {self.encoding}. Save it as UTF-8."
                ) from None

    @cached_property
    def head(self) -> list[tuple[int, str]]:
        """The first lines that are not blank, with their numbers."""
        with self.open() as text:
            lines = ((n, line.rstrip("\n")) for n, line in enumerate(text, 1) if line.strip())
            return list(islice(lines, _HEAD_LINES))

    def _detect(self) -> str:
        decoder = codecs.getincrementaldecoder("utf-8")()
        wide, bad_line, lines, has_utf8 = None, None, 1, False
        with unpacked(self.path) as stream:
            while chunk := stream.read(_CHUNK) + stream.readline(_CHUNK):
                wide = wide if self.size else _wide_encoding(chunk)
                self.size += len(chunk)
                if wide:
                    continue
                if b"\0" in chunk:
                    line = lines + chunk.count(b"\n", 0, chunk.index(b"\0"))
                    raise self.error(line, "this is not text. See --help for the formats.")
                try:
                    has_utf8 |= not decoder.decode(chunk, len(chunk) < _CHUNK).isascii()
                except UnicodeDecodeError as error:
                    bad_line = bad_line or lines + chunk.count(b"\n", 0, error.start)
                    has_utf8 |= _has_utf8_line(chunk)
                    decoder.reset()
                lines += chunk.count(b"\n")
        if wide or not bad_line:
            return wide or "utf-8-sig"
        if has_utf8:
            raise self.error(bad_line, "this is not UTF-8, though other lines are. Retype it.")
        log.warning(
            f"{self.path} is not UTF-8 (line {bad_line:,}), so it is read as Windows-1252. "
            "If titles look wrong, save it as UTF-8."
        )
        return "cp1252"


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2], start[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) <= len(others) / 20:
            return encoding
    return None


def _has_utf8_line(chunk: bytes) -> bool:
    """Whole lines, since two Windows-1252 characters can happen to be valid UTF-8."""
    lines = (line for line in chunk.splitlines() if not line.isascii())
    return any("\ufffd" not in line.decode(errors="replace") for line in lines)
