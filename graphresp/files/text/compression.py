"""A file's bytes: the one place that knows about compression."""

import bz2
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
from isal import igzip, isal_zlib

from graphresp.errors import InputError
from graphresp.files.text import bzip2, workbook
from graphresp.runtime.progress import Advance

_BROKEN: Any = (
    OSError, EOFError, NotImplementedError,
    zlib.error, isal_zlib.IsalError, lzma.LZMAError, zipfile.BadZipFile,
)  # fmt: skip
_GZIP, _BZIP2 = rb"\x1f\x8b", rb"BZh[1-9](1AY&SY|\x17rE8P)"


@contextmanager
def unpacked(path: Path, sheet: tuple[str, ...] = workbook.LINKS) -> Iterator[IO[bytes]]:
    """Open a file for its bytes, decompressed if its first bytes show a compression.

    Of a workbook it gives one sheet as CSV, and `sheet` lists the names which that may have. A
    missing or damaged file raises `InputError`, also while it is being read.
    """
    with _opened(path) as file:
        yield _decompressing(path, file, sheet)


def check_end(path: Path) -> None:
    """Refuse a download that was cut short, if that shows without reading it all."""
    with _opened(path) as file:
        if _starts(file, _BZIP2):
            bzip2.check_end(file)


def is_packed(path: Path) -> bool:
    """Say whether a file is compressed, or is an archive or a workbook."""
    with _opened(path) as file:
        return _decompressing(path, file, workbook.LINKS) is not file


def streamed(path: Path, size: int, advance: Advance) -> Iterator[bytes]:
    """Yield a large file's decompressed bytes, about `size` at a time.

    `advance` is told of the progress, in bytes as they are on disk.
    """
    with _opened(path) as file:
        if _starts(file, _BZIP2):
            chunks = bzip2.chunks(file)
        else:
            stream = _decompressing(path, file, workbook.LINKS)
            chunks = iter(lambda: stream.read(size), b"")
        waiting, position = list[bytes](), 0
        for chunk in chunks:
            waiting.append(chunk)
            if sum(map(len, waiting)) >= size:
                before, position = position, file.tell()
                advance(position - before)
                yield b"".join(waiting)
                waiting.clear()
        advance(path.stat().st_size - position)
        yield b"".join(waiting)


@contextmanager
def _opened(path: Path) -> Iterator[io.BufferedReader]:
    """Open a file that is no pipe, and turn failures to read or unpack it into `InputError`."""
    try:
        with path.open("rb") as file:
            if not file.seekable():
                raise InputError(f"{path} is a pipe, and is read more than once. Save it first.")
            yield file
    except _BROKEN as error:
        if getattr(error, "filename", None):
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
        raise InputError(f"{path} is damaged or cut short ({error}). Fetch it again.") from None


def _starts(file: io.BufferedReader, pattern: bytes) -> bool:
    return re.match(pattern, file.peek(10)[:10]) is not None


def _decompressing(path: Path, file: io.BufferedReader, sheet: tuple[str, ...]) -> Any:
    """Wrap a file in the decompressor that its first bytes call for, or return it as it is."""
    if _starts(file, _GZIP):
        return igzip.open(file)  # over twice as quick as Python's own
    if _starts(file, _BZIP2):
        return bz2.open(file)
    if _starts(file, rb"\xfd7zXZ\0"):
        return lzma.open(file)
    if _starts(file, rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"):  # or a skippable frame
        return io.BufferedReader(pa.input_stream(file, "zstd"))
    if _starts(file, rb"PK\x03\x04"):
        return _only_member(path, zipfile.ZipFile(file), sheet)
    return file


def _only_member(path: Path, archive: zipfile.ZipFile, sheet: tuple[str, ...]) -> IO[bytes]:
    """Open the one file in a zip archive, or a workbook's sheet as CSV.

    For NumPy's archives it gives only their magic bytes, by which the format is then told.
    """
    if workbook.is_workbook(archive):
        return io.BytesIO(workbook.as_csv(str(path), archive, sheet))
    files = [i for i in archive.infolist() if not (i.is_dir() or i.filename.startswith("__MACOSX"))]
    if any(file.filename.endswith(".npy") for file in files):
        return io.BytesIO(b"\x93NUMPY")
    if len(files) != 1 or files[0].flag_bits & 1:
        raise InputError(
            f"{path} is an archive that is encrypted or holds several files, or a workbook other "
            "than .xlsx. Save or unpack the one table that has the links."
        )
    return archive.open(files[0])
