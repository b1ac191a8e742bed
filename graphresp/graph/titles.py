"""Finding a node by what a person typed."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import InputError
from graphresp.graph.redirects import Redirects
from graphresp.options import Key
from graphresp.progress import log

SUGGESTIONS = 5


def find(
    wanted: Key,
    columns: list[pa.Array],
    describe: Callable[[int], str],
    nearest: Callable[[str], list[str]],
    among: str = "node",
    advice: str = "",
    redirects: Redirects | None = None,
) -> int:
    """The one row that has `wanted` in a column: exactly, or else but for case and underscores."""
    for matches in (_exact, _composed, _alike):
        for column in [*columns, *([redirects.titles] if redirects else [])]:
            rows = np.flatnonzero(pc.fill_null(matches(column, str(wanted)), False))
            if redirects and column is redirects.titles:
                rows = np.unique(redirects.nodes[rows])
                if len(rows) == 1:
                    article = columns[-1][rows[0]].as_py()
                    log.info(f"{wanted!r} redirects to {article!r}.", extra={"once": True})
            if len(rows) == 1:
                return int(rows[0])
            if len(rows) > 1:
                raise InputError(
                    f"{wanted!r} could be any of {len(rows):,} {among}s: "
                    f"{'; '.join(describe(int(row)) for row in rows[:8])}. "
                    "Type one key exactly, or choose a --key that is unique."
                )
    near = list(dict.fromkeys(nearest(str(wanted))))
    shown = near or columns[-1].drop_null()[:3].to_pylist()
    examples = f"{'Nearest' if near else 'Titles here look like'}: {', '.join(map(repr, shown))}."
    raise InputError(f"No {among} is called {wanted!r}. {examples} {advice}".strip())


def compose(texts: pa.Array) -> pa.Array:
    """Unicode NFC, which makes é one character however it was typed."""
    # Arrow's own NFC leaves accents decomposed, and few titles have any.
    marked = pc.fill_null(pc.match_substring_regex(texts, r"[\pM\x{1100}-\x{11ff}]"), False)
    changed = [unicodedata.normalize("NFC", text) for text in texts.filter(marked).to_pylist()]
    return pc.replace_with_mask(texts, marked, pa.array(changed, texts.type)) if changed else texts


def as_text(column: pa.Array) -> pa.Array:
    return column.cast(pa.large_string())


def _exact(column: pa.Array, text: str) -> pa.Array:
    if not pa.types.is_integer(column.type):
        return pc.equal(column, _one(text)[0])
    number = int(text) if re.fullmatch(r"-?[0-9]{1,19}", text) else None
    if number is None or abs(number) >= 2**63:
        return pa.array([], pa.bool_())
    return pc.equal(column, number)


def _composed(column: pa.Array, text: str) -> pa.Array:
    return pc.equal(compose(as_text(column)), compose(_one(text))[0])


def _alike(column: pa.Array, text: str) -> pa.Array:
    return pc.equal(_fold(column), _fold(_one(text))[0])


def _one(text: str) -> pa.Array:
    return pa.array([text.encode(errors="replace").decode()], pa.large_string())


def _fold(column: pa.Array) -> pa.Array:
    spaced = pc.replace_substring_regex(compose(as_text(column)), "[_\xa0]", " ")
    return pc.utf8_lower(pc.utf8_trim_whitespace(spaced))
