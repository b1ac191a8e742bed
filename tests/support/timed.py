"""Trips in time and money by their definitions, in plain Python. Nothing here is graphresp's.

A row is (source, target, time, weight), and a time of None is always there. For money the weight
is the amount.
"""

from collections import defaultdict
from fractions import Fraction
from itertools import pairwise

import numpy as np

ALPHA = 0.85
BEFORE = -np.inf


def choices(rows, node, clock):
    """List what a trip can take next: the row's number, its chance, and the clock after it."""
    usable = [n for n, r in enumerate(rows) if r[0] == node and (r[2] is None or r[2] >= clock)]
    total = sum(rows[n][3] for n in usable)
    return [
        (n, ALPHA * rows[n][3] / total, clock if rows[n][2] is None else rows[n][2]) for n in usable
    ]


def walks(rows, starts, ends):
    """List every trip from pooled starts as its chance and its rows. Times must all differ."""

    def extend(node, clock, chance, taken):
        for n, part, later in choices(rows, node, clock):
            if rows[n][1] in ends:
                yield chance * part, (*taken, n)
            elif rows[n][1] not in starts and n not in taken:
                yield from extend(rows[n][1], later, chance * part, (*taken, n))

    return [walk for start in starts for walk in extend(start, BEFORE, 1 / len(starts), ())]


def _pools(rows):
    """Give each node's pool and what it keeps of it, at each moment, in exact fractions."""
    found, balances = {}, defaultdict(Fraction)
    for time in sorted({row[2] for row in rows}):
        now = [(a, b, Fraction(str(amount))) for a, b, t, amount in rows if t == time]
        for node in {end for row in now for end in row[:2]}:
            into, out = (sum(row[2] for row in now if row[side] == node) for side in (1, 0))
            pool = max(balances[node] + into, out)
            balances[node] = pool - out
            found[node, time] = float(pool), float(balances[node] / pool)
    return found


class Flow:
    """A flow as a chain of the pairs (node, clock), which is solved densely."""

    def __init__(self, rows, starts, ends, money=False, each=False, since=BEFORE, until=np.inf):
        self.rows, self.starts, self.ends, self.money = rows, starts, ends, money
        self._barred = set() if each else set(starts)
        if money:
            self._pools = _pools([row for row in rows if row[2] <= until])
        self._window = [n for n, r in enumerate(rows) if r[2] is None or since <= r[2] <= until]
        self.paid = {s: sum(rows[n][3] for n in self._window if rows[n][0] == s) for s in starts}
        self.a = dict.fromkeys(starts, 1.0 if money else 1 / len(starts))
        self.own = {start: self.arriving(starts=[start]) / self.a[start] for start in starts}
        if each and not money:
            count = sum(chance > 0 for chance in self.own.values())
            self.a = {s: chance and 1 / (count * chance) for s, chance in self.own.items()}
        self.total = self.arriving()

    def moves(self, node, clock):
        """List a state's moves: a row's number or None for waiting, its part, and the next state."""
        rows, inside = self.rows, [self.rows[n] for n in self._window]
        if not self.money:
            found = choices(inside, node, clock)
            return [(self._window[n], part, (inside[n][1], later)) for n, part, later in found]
        own = [n for n in self._window if rows[n][0] == node]
        if clock == BEFORE:
            return [(n, rows[n][3], rows[n][1:3]) for n in own]
        pool, kept = self._pools[node, clock]
        later = sorted(time for who, time in self._pools if who == node and time > clock)
        found = [(n, rows[n][3] / pool, rows[n][1:3]) for n in own if rows[n][2] == clock]
        return found + [(None, kept, (node, time)) for time in later[:1] if kept]

    def arriving(self, factor=lambda row: 1, starts=None):
        """Return what arrives if each row's part is multiplied by `factor(its number)`."""
        states = [(start, BEFORE, "first") for start in starts or self.starts]
        first, entries = len(states), defaultdict(complex)
        for j, (node, clock, *_) in enumerate(states):  # the list grows meanwhile
            if node not in self.ends and (j < first or node not in self._barred):
                for row, part, state in self.moves(node, clock):
                    if times := 1 if row is None else factor(row):
                        states += [] if state in states else [state]
                        entries[states.index(state), j] += part * times
        b, a = np.zeros((len(states),) * 2, complex), np.zeros(len(states))
        for place, value in entries.items():
            b[place] = value
        a[:first] = [self.a[state[0]] for state in states[:first]]
        leads = np.array([state[0] in self.ends for state in states])
        is_end = leads.copy()
        for _ in states:
            leads |= (b[leads] != 0).any(axis=0)
        x = np.linalg.solve(np.eye(leads.sum()) - b[leads][:, leads], a[leads])
        return np.real_if_close(x[is_end[leads]].sum(), 1e-300).item()

    def share(self, is_counted):
        """Return how often the flow takes these rows on average: d ln F / d ln B."""
        return np.imag(self.arriving(lambda row: 1 + 1e-30j * is_counted(row))) * 1e30 / self.total

    def left(self, is_cut):
        """Return the part of the flow that takes none of these rows."""
        return self.arriving(lambda row: not is_cut(row)) / self.total

    def along(self, path):
        """Return a path's share, and for each of its steps the rows that carry it."""
        ways = [(self.a[path[0]], (path[0], BEFORE), ())]
        for _, target in pairwise(path):
            ways, waiting = [], ways
            for flow, state, taken in waiting:  # this list grows too
                for row, part, later in self.moves(*state):
                    if row is None:
                        waiting.append((flow * part, later, taken))
                    elif later[0] == target:
                        ways.append((flow * part, later, (*taken, row)))
        steps = [set(step) for step in zip(*(taken for _, _, taken in ways), strict=True)]
        return sum(flow for flow, _, _ in ways) / self.total, steps

    def simple_paths(self):
        """List every path on which no node repeats with its share, strongest first."""
        paths, found = [(start,) for start in self.starts], []
        for path in paths:
            for node in {b for a, b, *_ in self.rows if a == path[-1]} - {*path, *self._barred}:
                if share := self.along((*path, node))[0]:
                    found += [(share, (*path, node))] if node in self.ends else []
                    paths += [] if node in self.ends else [(*path, node)]
        return sorted(found, reverse=True)
