"""Turning cells that name nodes into node numbers, with Python objects only for unusual cells."""

from collections.abc import Sequence
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.files.text.interning import Interner
from graphresp.files.text.table import Block
from graphresp.graph import titles
from graphresp.runtime.arrays import Indices
from graphresp.runtime.progress import counted, log

_UNSEEN = r"  |[^\PZ ]|[\p{Cf}\t]"


def tidy(texts: pa.Array, decode: bool) -> pa.Array:
    """Bring titles into one Unicode form. `decode` also turns %C3%A9 into é and _ into a space."""
    texts = titles.as_text(texts)
    if decode:
        texts = titles.changed_where(texts, pc.match_substring(texts, "%"), _unquoted)
        texts = pc.replace_substring(texts, "_", " ")
    return titles.compose(texts)


def _unquoted(text: str) -> str:
    try:
        return unquote(text, errors="strict")
    except UnicodeError:
        return text  # a per cent sign of its own, as in 100%Beef


def numbers_if_all(texts: pa.Array) -> pa.Array:
    """Convert texts to integers if every one is written as an integer, which 007 is not."""
    whole = pc.match_substring_regex(texts, r"^(0|-?[1-9]\d{0,17})$")
    return texts.cast(pa.int64()) if whole.true_count == len(texts) - texts.null_count else texts


def _without_decimals(texts: pa.Array) -> pa.Array:
    """Restore ids that a spreadsheet or pandas wrote as 7.0 or 7E+00, if all are whole numbers."""
    pattern = r"^-?(0|[1-9]\d{0,14})(\.0+|(\.\d+)?[eE]\+?(0?\d|1[0-4]))?$"
    if pc.match_substring_regex(texts, pattern).false_count:
        return texts
    numbers = texts.cast(pa.float64()).to_numpy()
    if np.any((numbers % 1 != 0) | (np.abs(numbers) > 2**53)):
        return texts
    return titles.as_text(pa.array(numbers.astype(np.int64)))


def name_column(block: Block, column: int, what: str) -> pa.Array:
    """Return a column of names as integers or text, and refuse empty or multi-line cells.

    `what` is the word for the column in messages.
    """
    values = block.filled(column, what)
    if pa.types.is_integer(values.type):
        return values
    try:
        values = titles.as_text(values)
    except pa.ArrowException:
        raise block.error(
            0, f"the {what} is of type {values.type}, not text or a number."
        ) from None
    letters = np.frombuffer(values.buffers()[2] or b"", np.uint8)
    may_be_broken = block.is_quoted and (letters == ord("\n")).any()
    if may_be_broken and (broken := pc.match_substring(values, "\n")).true_count:
        row = broken.index(True).as_py()
        raise block.error(row, f"the {what} runs over several lines. Close its double quote.")
    return values


class Names:
    """A numbering of the nodes' names, in the order in which they first appear.

    For each node it also keeps two "extras", its key and its caption, as they were first given.
    `spellings` holds the distinct spellings so far, some of which `finish` may merge.
    """

    def __init__(self, decode: bool) -> None:
        self._decode, self.spellings = decode, Interner()
        self._extras: list[list[tuple[Indices, pa.Array]]] = [[], []]
        self._has = np.zeros((2, 0), bool)

    def add(self, values: pa.Array, extras: Sequence[pa.Array | None] = (None, None)) -> Indices:
        """Return these names' numbers, and give new names the next ones.

        `finish` may change the numbers, where two spellings become one.
        """
        numbers = self.spellings.numbers(titles.as_text(values))
        for which, extra in enumerate(extras):
            if extra is not None:
                new = self.spellings.count - self._has.shape[1]
                self._has = np.pad(self._has, ((0, 0), (0, new)))
                rows = np.flatnonzero(np.asarray(extra.is_valid()) & ~self._has[which, numbers])
                nodes, first = np.unique(numbers[rows], return_index=True)
                self._has[which, nodes] = True
                self._extras[which].append((nodes, titles.as_text(extra.take(rows[first]))))
        return numbers

    def finish(self, *numbered: Indices) -> tuple[pa.Array, list[pa.Array | None]]:
        """Tidy the names, and return each node's name and extras.

        Where spellings merge, the arrays of numbers in `numbered` are changed in place.
        """
        spellings = self.spellings.texts()
        names, node_of = _without_decimals(tidy(spellings, self._decode)), np.arange(len(spellings))
        if not names.equals(spellings):
            coded = names.dictionary_encode()
            names, node_of = coded.dictionary, coded.indices.to_numpy()
        for numbers in numbered if len(names) < len(spellings) else ():
            for part in np.array_split(numbers, 1 + len(numbers) // 2**20):
                part[:] = node_of[part]
        warn_of_lookalikes(names)

        extras: list[pa.Array | None] = []
        for parts in self._extras:
            nodes = np.concatenate([np.empty(0, int), *(nodes for nodes, _ in parts)])
            first = _first(node_of[nodes], len(names))
            values = pa.chunked_array([texts for _, texts in parts], pa.large_string())
            chosen = values.take(pa.array(first, mask=first < 0)).combine_chunks()
            extras.append(tidy(chosen, self._decode) if len(nodes) else None)
        return names, extras


def warn_of_lookalikes(names: pa.Array) -> None:
    """Warn of titles that differ only by a kind of space or by a mark without width."""
    odd = names.filter(pc.match_substring_regex(names, _UNSEEN))
    seen = pc.replace_substring_regex(
        pc.replace_substring_regex(odd, r"\p{Cf}", ""), r"[\pZ\s]+", " "
    )
    twice = pc.and_(pc.is_in(seen, names.filter(pc.is_in(names, seen))), pc.not_equal(seen, odd))
    twice = np.asarray(twice) | pd.Series(seen.to_pylist(), dtype=object).duplicated().to_numpy()
    if twice.any():
        row = int(twice.argmax())
        log.warning(
            f"{odd[row].as_py()!a} and {seen[row].as_py()!r} differ invisibly, and are two nodes "
            f"({counted(int(twice.sum()), 'such title')}). If they are one, spell them alike."
        )


def _first(codes: Indices, count: int) -> Indices:
    """Return where each code below `count` first occurs, or −1 where it does not."""
    first = np.full(count, len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    return np.where(first < len(codes), first, -1)
