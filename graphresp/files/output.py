"""Writing a file so that a failure leaves the old one as it was."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO

from graphresp.errors import InputError
from graphresp.options import PathLike


@contextmanager
def replacing(path: PathLike) -> Iterator[IO[bytes]]:
    """Open a temporary file that takes the place of `path` once it is whole.

    Folders are made as needed. A device or a pipe is written to directly.
    """
    path = Path(path)
    try:
        if path.exists() and not path.is_file():  # such as /dev/stdout
            with path.open("wb") as file:
                yield file
            return
        path = path.resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".graphresp.{secrets.token_hex(8)}.part")
        try:
            with _opened_like(path, draft) as file:
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None


@contextmanager
def _opened_like(old: Path, draft: Path) -> Iterator[IO[bytes]]:
    """Create the `draft` file, and give it the owner and permissions of `old` before any data."""
    exists = old.exists()
    with open(draft, "xb", opener=partial(os.open, mode=0o600 if exists else 0o666)) as file:
        if exists:
            status = old.stat()
            owners = ((-1, status.st_gid), (status.st_uid, -1)) if hasattr(os, "chown") else ()
            for owner in owners:
                with suppress(OSError):  # only root may give a file away
                    os.chown(draft, *owner)
            with suppress(OSError):  # some file systems have no modes
                shutil.copymode(old, draft)
        yield file


def check_writable(
    path: PathLike, folder: bool = False, inputs: Iterable[Path | None] = ()
) -> None:
    """Refuse a path before the long computation whose result should go there.

    It must be writable, be none of the `inputs`, and be a folder exactly if `folder` says so.
    """
    path = Path(path).absolute()
    if path.resolve() in (other.resolve() for other in inputs if other):
        raise InputError(f"Cannot write {path}: it is also an input. Choose another path.")
    nearest = next(place for place in (path, *path.parents) if place.exists())
    if nearest.is_dir() != (folder or nearest != path):
        kind = "a folder" if nearest.is_dir() else "a file"
        raise InputError(f"Cannot write {path}: {nearest} is {kind}. Choose another path.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write {path}: permission denied. Choose another path.")
