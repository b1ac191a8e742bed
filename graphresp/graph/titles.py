"""Finding a node by what a person typed."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import InputError, option
from graphresp.graph.redirects import Redirects
from graphresp.options import Key
from graphresp.progress import log
from graphresp.runtime.arrays import Indices

SUGGESTIONS = 5


def finder(
    wanted: Iterable[Key],
    columns: list[pa.Array],
    redirects: Redirects | None,
    describe: Callable[[int], str],
    nearest: Callable[[str], list[str]],
    among: str = "node",
    advice: str = "",
) -> Callable[[Key], int]:
    """A function that gives the one row of each of `wanted`, which are all looked up at once.

    A name fits a column exactly, or else but for case and underscores.
    """
    fits: dict[str, Indices] = {}
    redirected, waiting = set[str](), list(dict.fromkeys(map(str, wanted)))
    searched = [*columns, *([redirects.titles] if redirects else [])]
    for form, column in product((_itself, _composed, _fold), searched):
        for text, rows in _rows(column, waiting, form).items() if waiting else ():
            fits[text] = rows
            if redirects and column is redirects.titles:
                fits[text] = np.unique(redirects.nodes[rows])
                redirected.add(text)
        waiting = [text for text in waiting if text not in fits]

    def find(name: Key) -> int:
        if (rows := fits.get(str(name))) is None:
            near = list(dict.fromkeys(nearest(str(name))))
            shown = ", ".join(map(repr, near or columns[-1].drop_null()[:3].to_pylist()))
            examples = f"{'Nearest' if near else 'Titles here look like'}: {shown}."
            raise InputError(f"No {among} is called {name!r}. {examples} {advice}".strip())
        if len(rows) > 1:
            raise InputError(
                f"{name!r} could be any of {len(rows):,} {among}s: "
                f"{'; '.join(describe(int(row)) for row in rows[:8])}. "
                f"Type one key exactly, or choose a {option('key')} that is unique."
            )
        if str(name) in redirected:
            article = columns[-1][rows[0]].as_py()
            log.info(f"{name!r} redirects to {article!r}.", extra={"once": True})
        return int(rows[0])

    return find


def _rows(
    column: pa.Array, texts: list[str], form: Callable[[pa.Array], pa.Array]
) -> dict[str, Indices]:
    """The rows that equal each text once both are in this form, for the texts that have any."""
    column = form(column)
    if pa.types.is_integer(column.type):
        sought = pa.array(map(_number, texts), pa.int64())
    else:
        valid = (text.encode(errors="replace").decode() for text in texts)
        sought = form(pa.array(valid, pa.large_string()))
    rows = np.flatnonzero(pc.is_in(column, sought, skip_nulls=True))
    by_value = defaultdict(list)
    for row, value in zip(rows.tolist(), column.take(rows).to_pylist(), strict=True):
        by_value[value].append(row)
    pairs = zip(texts, sought.to_pylist(), strict=True)
    return {text: np.array(by_value[value]) for text, value in pairs if value in by_value}


def compose(texts: pa.Array) -> pa.Array:
    """Unicode NFC, which makes é one character however it was typed."""
    # Arrow's own NFC leaves accents decomposed, and few titles have any.
    marked = pc.fill_null(pc.match_substring_regex(texts, r"[\pM\x{1100}-\x{11ff}]"), False)
    changed = [unicodedata.normalize("NFC", text) for text in texts.filter(marked).to_pylist()]
    return pc.replace_with_mask(texts, marked, pa.array(changed, texts.type)) if changed else texts


def as_text(column: pa.Array) -> pa.Array:
    return column.cast(pa.large_string())


def _number(text: str) -> int | None:
    return int(text) if re.fullmatch(r"-?[0-9]{1,19}", text) and abs(int(text)) < 2**63 else None


def _itself(column: pa.Array) -> pa.Array:
    return column if pa.types.is_integer(column.type) else as_text(column)


def _composed(column: pa.Array) -> pa.Array:
    return compose(as_text(column))


def _fold(column: pa.Array) -> pa.Array:
    spaced = pc.replace_substring_regex(_composed(column), "[_\xa0]", " ")
    return pc.utf8_lower(pc.utf8_trim_whitespace(spaced))
