"""How large a graph a file may claim."""

from graphresp.errors import InputError

MAX_NODES = 200_000_000
MAX_LINKS = 2_000_000_000


def check_claim(where: object, nodes: int, links: int, size: int | None = None) -> None:
    """Refuse a header's counts before any memory is set aside for them."""
    if not (0 <= nodes <= MAX_NODES and 0 <= links <= MAX_LINKS):
        raise InputError(
            f"{where}: the header claims {nodes:,} nodes and {links:,} links. The limit is "
            f"{MAX_NODES:,} nodes and {MAX_LINKS:,} links. Check that the file is whole."
        )
    if size is not None and links > size:
        raise InputError(
            f"{where}: the header claims {links:,} links, more than {size:,} bytes can hold. "
            "Check that the file is whole."
        )
