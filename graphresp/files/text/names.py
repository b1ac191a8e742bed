"""Cells to node numbers, with Python objects only for the unusual ones."""

from collections.abc import Sequence
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.files.text.table import Block
from graphresp.graph import titles
from graphresp.solver.arrays import Indices


def tidy(texts: pa.Array, decode: bool) -> pa.Array:
    """Titles in one spelling. `decode` turns %C3%A9 into é and _ into a space."""
    texts = titles.as_text(texts)
    if decode:
        coded = pc.fill_null(pc.match_substring(texts, "%"), False)
        decoded = [_unquoted(text) for text in texts.filter(coded).to_pylist()]
        texts = pc.replace_with_mask(texts, coded, pa.array(decoded, texts.type))
        texts = pc.replace_substring(texts, "_", " ")
    return titles.compose(texts)


def _unquoted(text: str) -> str:
    try:
        return unquote(text, errors="strict")
    except UnicodeError:
        return text  # a per cent sign of its own, as in 100%Beef


def numbers_if_all(texts: pa.Array) -> pa.Array:
    """Integers if every value is written as one. 007 is not."""
    whole = pc.match_substring_regex(texts, r"^(0|-?[1-9]\d{0,17})$")
    return texts.cast(pa.int64()) if whole.true_count == len(texts) - texts.null_count else texts


def _without_decimals(texts: pa.Array) -> pa.Array:
    """Ids that a spreadsheet or pandas wrote as 7.0 or 7E+00, if all names are such or plain."""
    pattern = r"^-?(0|[1-9]\d{0,14})(\.0+|(\.\d+)?[eE]\+?(0?\d|1[0-4]))?$"
    if pc.match_substring_regex(texts, pattern).false_count:
        return texts
    numbers = texts.cast(pa.float64()).to_numpy()
    if np.any((numbers % 1 != 0) | (np.abs(numbers) > 2**53)):
        return texts
    return titles.as_text(pa.array(numbers.astype(np.int64)))


def name_column(block: Block, column: int, what: str) -> pa.Array:
    """Cells that name nodes."""
    values = block.filled(column, what)
    if pa.types.is_integer(values.type):
        return values
    try:
        values = titles.as_text(values)
    except pa.ArrowException:
        raise block.error(
            0, f"the {what} is of type {values.type}, not text or a number."
        ) from None
    broken = pc.match_substring(values, "\n")
    if broken.true_count:
        row = broken.index(True).as_py()
        raise block.error(row, f"the {what} runs over several lines. Close its double quote.")
    return values


class Names:
    """Numbers nodes in the order that they first appear, and keeps what came with them then."""

    def __init__(self, decode: bool) -> None:
        self._decode = decode
        self._distinct: list[pa.Array] = []
        self._codes: list[Indices] = []
        self._extras: list[list[pa.Array]] = [[], []]

    def add(self, values: pa.Array, extras: Sequence[pa.Array | None] = (None, None)) -> None:
        coded = values.dictionary_encode()
        codes = coded.indices.to_numpy()
        self._distinct.append(titles.as_text(coded.dictionary))
        self._codes.append(codes)
        for kept, extra in zip(self._extras, extras, strict=True):
            if extra is None:
                kept.append(pa.nulls(len(coded.dictionary), pa.large_string()))
            else:
                kept.append(titles.as_text(extra.take(_first(codes, len(coded.dictionary)))))

    def finish(self) -> tuple[pa.Array, list[pa.Array | None], list[Indices]]:
        """Each node's name and extras, and the node numbers of each `add`."""
        spelled = pa.chunked_array(self._distinct, pa.large_string()).dictionary_encode()
        spelled = spelled.combine_chunks()
        nodes = _without_decimals(tidy(spelled.dictionary, self._decode)).dictionary_encode()
        node_of = nodes.indices.to_numpy()[spelled.indices.to_numpy()]
        start = 0
        for part, distinct in enumerate(self._distinct):
            self._codes[part] = node_of[start:][self._codes[part]]
            start += len(distinct)

        extras: list[pa.Array | None] = []
        for parts in self._extras:
            extra = pa.chunked_array(parts, pa.large_string())
            if extra.null_count == len(extra):
                extras.append(None)
                continue
            given = np.flatnonzero(extra.is_valid())
            first = _first(node_of[given], len(nodes.dictionary))
            chosen = extra.take(pa.array(given[first], mask=first < 0)).combine_chunks()
            extras.append(tidy(chosen, self._decode))
        return nodes.dictionary, extras, self._codes


def _first(codes: Indices, count: int) -> Indices:
    """Where each code first occurs, or −1."""
    first = np.full(count, len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    return np.where(first < len(codes), first, -1)
