"""The server's jars: pinned by SHA-256, and downloaded once into a cache that all homes share."""

import hashlib
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import platformdirs
from filelock import FileLock

from graphresp.errors import ServerError
from graphresp.runtime.progress import Advance, stage

_ATTEMPTS = 3
_MIRROR = "GRAPHRESP_MAVEN"


class Pin(NamedTuple):
    """One jar's checksum, its size in bytes, and where to find it."""

    sha256: str
    size: int
    path: str  # in a Maven repository


@dataclass(frozen=True)
class Release:
    """A Neo4j version. Each line of `pins` is a `Pin`; CONTRIBUTING.md says how to make them."""

    version: str
    pins: Path
    main_class: str

    def jars(self) -> list[Pin]:
        """Read the release's pins from their file."""
        rows = (line.split() for line in self.pins.read_text().splitlines())
        return [Pin(sha256, int(size), path) for sha256, size, path in rows]


BUNDLED = Release(
    "5.26.30",
    Path(__file__).with_name("neo4j-5.26.30.pins"),
    "org.neo4j.server.CommunityEntryPoint",
)


def install(release: Release) -> list[Path]:
    """Return the paths of a release's jars, and first download any that are missing or damaged."""
    cache = Path(os.environ.get("GRAPHRESP_CACHE") or platformdirs.user_cache_path("graphresp"))
    cache, pins = cache.expanduser().absolute() / "jars", release.jars()
    if not all(_intact(cache / pin.path, pin) for pin in pins):  # a full cache may be read-only
        try:
            cache.mkdir(parents=True, exist_ok=True)
            with FileLock(cache / "lock"):
                _fetch(release, [pin for pin in pins if not _intact(cache / pin.path, pin)], cache)
        except OSError as error:
            raise ServerError(
                f"Cannot write to {cache}: {error.strerror}. "
                "Point GRAPHRESP_CACHE at a folder for Neo4j's jars."
            ) from None
    return [cache / pin.path for pin in pins]


def _fetch(release: Release, pins: list[Pin], cache: Path) -> None:
    from jgo.constants import MAVEN_CENTRAL_URL

    base, size = os.environ.get(_MIRROR) or MAVEN_CENTRAL_URL, sum(pin.size for pin in pins)
    title = f"Downloading Neo4j {release.version} ({size / 1e6:.0f} MB, once)"
    with stage(title, size) as advance, ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda pin: _download(base, pin, cache, advance), pins))


def _intact(path: Path, pin: Pin) -> bool:
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == pin.sha256


def _download(repository: str, pin: Pin, cache: Path, advance: Advance) -> None:
    import requests

    target = cache / pin.path
    for _ in range(_ATTEMPTS):
        try:
            reply = requests.get(f"{repository.rstrip('/')}/{pin.path}", timeout=30)
        except requests.RequestException as error:
            problem = f"the connection failed ({type(error).__name__})"
            continue
        if hashlib.sha256(reply.content).hexdigest() == pin.sha256:
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(reply.content)
            advance(pin.size)
            return
        problem = "its checksum is wrong" if reply.ok else f"the answer was {reply.status_code}"
    raise ServerError(
        f"Could not download {target.name}: {problem}. Check the network or proxy, or give a "
        f"Maven mirror's address in {_MIRROR}. Then run it again; what has arrived is kept."
    )
