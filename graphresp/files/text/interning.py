"""Numbering texts as they stream past.

Arrow's dictionary encoding would start a new table for each block.
"""

import numpy as np
import pyarrow as pa

from graphresp.runtime.arrays import Bytes, Indices, Words
from graphresp.runtime.compiled import kernel

_FEW = 2**16  # texts
_GROUP = 64  # texts whose slots are asked of memory together


class Interner:
    """A hash table that gives each distinct text a number, from 0 in the order of arrival.

    A slot holds 32 bits of a text's hash above its number plus one.
    """

    def __init__(self) -> None:
        self.count = 0
        self._slots = np.zeros(1024, np.uint64)
        self._ends, self._letters = np.zeros(1, np.int64), np.empty(0, np.uint8)

    @property
    def nbytes(self) -> int:
        """The bytes of all distinct texts together."""
        return int(self._ends[self.count])

    def numbers(self, texts: pa.Array) -> Indices:
        """Return each text's number, and give new texts the next ones.

        `texts` must be a large_string array without nulls.
        """
        if max(self.count, len(texts)) > _FEW:
            return self._numbers(texts)
        distinct = texts.dictionary_encode()  # so few that the kernel needs no compiling for them
        return np.asarray(self._numbers(distinct.dictionary)[distinct.indices.to_numpy()])

    def _numbers(self, texts: pa.Array) -> Indices:
        numbers, done = np.empty(len(texts), np.int32), 0
        if not len(texts):
            return numbers
        ends, letters = _buffers(texts)
        self._letters = _at_least(self._letters, self.nbytes + ends[-1] - ends[0] + 1)
        self._ends = _at_least(self._ends, self.count + len(texts) + 1)
        while done < len(texts):
            if self.count >= len(self._slots) // 2:
                self._slots = _doubled(self._slots)
            table = self._slots, self._ends, self._letters, self.count
            done, self.count = _intern(*table, ends, letters, numbers, done, True)
        return numbers

    def find(self, texts: pa.Array) -> Indices:
        """Return each text's number, or −1 for a new text.

        It changes nothing, so several threads may call it at once.
        """
        numbers = np.full(len(texts), -1, np.int32)
        if len(texts) and self.count:
            table = self._slots, self._ends, self._letters, self.count
            _intern(*table, *_buffers(texts), numbers, 0, False)
        return numbers

    def texts(self) -> pa.Array:
        """Return a copy of the distinct texts, in the order of their numbers."""
        parts = self._ends[: self.count + 1].copy(), self._letters[: self.nbytes].copy()
        return pa.LargeStringArray.from_buffers(self.count, *map(pa.py_buffer, parts))


def _buffers(texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Return read-only views of a large_string array's offsets and bytes."""
    ends = np.frombuffer(texts.buffers()[1], np.int64)[texts.offset :][: len(texts) + 1]
    letters = np.frombuffer(texts.buffers()[2] or b"", np.uint8)
    ends.flags.writeable = letters.flags.writeable = False  # one type, compiled once
    return ends, letters


def _at_least(array: np.ndarray, size: int) -> np.ndarray:
    """Return the array, or a copy with room to spare if it is shorter than `size`."""
    if len(array) >= size:
        return array
    larger = np.empty(size * 3 // 2, array.dtype)
    larger[: len(array)] = array
    return larger


@kernel
def _doubled(slots: Words) -> Words:
    """Move the slots into a table of twice the size."""
    wider = np.zeros(2 * len(slots), np.uint64)
    mask = np.uint64(len(wider) - 1)
    for slot in slots:
        if slot:
            place = (slot >> np.uint64(32)) & mask
            while wider[place]:
                place = (place + np.uint64(1)) & mask
            wider[place] = slot
    return wider


@kernel
def _intern(
    slots: Words, kept_ends: Indices, kept: Bytes, count: int,
    ends: Indices, letters: Bytes, numbers: Indices, done: int, adding: bool,
) -> tuple[int, int]:  # fmt: skip
    """Look up the texts from number `done` on, and add new ones if `adding`.

    When adding, it stops once the table is half full. Returns the new `done` and `count`.
    """
    mask, half, one = np.uint64(len(slots) - 1), np.uint64(32), np.uint64(1)
    marks, found = np.empty(_GROUP, np.uint64), np.empty(_GROUP, np.uint64)
    while done < len(numbers) and (count < len(slots) // 2 or not adding):
        size = min(_GROUP, len(numbers) - done)
        for k in range(size):
            mark = np.uint64(0)
            for at in range(np.uint64(ends[done + k]), np.uint64(ends[done + k + 1])):
                mark = (mark << np.uint64(7)) + mark + (mark >> np.uint64(41)) + letters[at]
            marks[k] = (mark * np.uint64(0x9E3779B97F4A7C15)) >> half
        # Loads that do not wait for each other bring in what the search below will read.
        for k in range(size):
            found[k] = slots[marks[k] & mask]
        for k in range(size):
            found[k] = kept_ends[max(np.uint32(found[k]), np.uint32(1)) - np.uint32(1)]
        for k in range(size):
            found[k] = kept[found[k]]
        for k in range(size):
            start, place = np.uint64(ends[done]), marks[k] & mask
            length = np.uint64(ends[done + 1]) - start
            while slots[place]:
                number = np.uint32(slots[place]) - one
                if slots[place] >> half == marks[k]:
                    other = np.uint64(kept_ends[number])
                    if np.uint64(kept_ends[number + one]) - other == length:
                        same = np.uint64(0)
                        while same < length and kept[other + same] == letters[start + same]:
                            same += one
                        if same == length:
                            break
                place = (place + one) & mask
            if adding and not slots[place]:
                other, count = np.uint64(kept_ends[count]), count + 1
                for at in range(length):
                    kept[other + at] = letters[start + at]
                kept_ends[count], slots[place] = other + length, marks[k] << half | np.uint64(count)
            numbers[done], done = np.int64(np.uint32(slots[place])) - 1, done + 1
    return done, count
