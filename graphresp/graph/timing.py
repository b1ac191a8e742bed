"""Giving a table of relationships its times and amounts, by the same rules for every source."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from graphresp.errors import InputError, option
from graphresp.graph.properties import words
from graphresp.graph.relationships import Relationships
from graphresp.graph.times import Timing
from graphresp.runtime.arrays import NO_TIME, Flags, Floats, Indices
from graphresp.runtime.progress import counted, log

if TYPE_CHECKING:
    from graphresp.graph.model import Graph

# Types that name the two parties of a payment or a call that is a node.
_GIVER = re.compile(r"(^|_)(originat\w+|from|sender|payer|debtor|source|caller)(_|$)")
_TAKER = re.compile(
    r"(^|_)(benefi\w+|to|receiver|recipient|payee|creditor|target|destination|calle[de])(_|$)"
)
_KEEP_ROWS = "Keep the rows of one, or convert the amounts into a column such as amount_usd."
_CURRENCY = re.compile(
    r"(^|_)(currency|ccy|curr|crncy|währung|waehrung|devise|moneda)(_|$)|^(cur|unit|asset|coin)$"
)
_IN_ONE_CURRENCY = re.compile(r"usd|eur|gbp|chf|jpy|cny|dollar|(^|_)(base|converted)(_|$)")


class Held(NamedTuple):
    """The times or the amounts that a source holds. NO_TIME or NaN stands where there is none."""

    rows: np.ndarray | None = None  # one for each row of the table
    nodes: np.ndarray | None = None  # one for each node
    labels: Collection[str] = ()  # those that were named, whose nodes must all have one


class Timed(NamedTuple):
    """What to `assemble`, and the `Timing` for its origin."""

    table: Relationships
    both: bool | Flags
    timing: Timing
    left_out: Indices  # the rows that lacked a time or an amount


def timed(
    nodes: "Graph",
    table: Relationships,
    both: bool | Flags,
    timing: Timing,
    times: Held,
    amounts: Held | None = None,
    *,
    without_rels: Collection[str] = (),
    has_arrows: bool = False,
    is_reversed: bool = False,
) -> Timed:
    """Give each relationship its own time and amount, or else its node's. Drop those that lack one.

    `nodes` needs no links. The `table` has its directions applied, and `both` says which rows also
    go back. The types `without_rels` stay in it, without times, for the caller to leave out.
    `has_arrows` says whether `rels` can turn a type round, for the advice in messages.
    """
    if is_reversed:
        log.warning(
            f"{option('reverse', True)} turns the links round, but not time. It suits data that "
            "has the receiver first. To see where a flow came from, ask from many starts instead."
        )
    counts = ~of_types(table, without_rels)
    for held in filter(None, (amounts, times)):
        if held.nodes is not None and not np.all(both):
            _check_sides(nodes, table, both, counts, held, held is amounts, has_arrows)
    when, lacks = _by_row(nodes, table, counts, times)
    table = replace(table, times=when)
    if np.all(when == NO_TIME):
        raise InputError(f"No relationship has a time in {option('time', list(timing.time))}.")
    if amounts:
        paid, unpaid = _by_row(nodes, table, counts, amounts)
        _check_payments(nodes, table, both, paid)
        if timeless := int(np.count_nonzero((paid > 0) & (when == NO_TIME) & ~lacks)):
            log.warning(f"No money follows {counted(timeless, 'relationship')} without a time.")
        table = replace(table, amounts=np.where(np.isnan(paid) | (when == NO_TIME), 0.0, paid))
        lacks |= unpaid
    if lacking := int(np.count_nonzero(lacks)):
        what = "a time or an amount" if amounts else "a time"
        if lacking == len(table):
            raise InputError(f"Every relationship lacks {what}. Check {option('time')}.")
        log.warning(f"Left out {counted(lacking, 'relationship')} without {what}.")
        table, both = table.where(~lacks), both if np.ndim(both) == 0 else np.asarray(both)[~lacks]
    if times.nodes is not None:
        _check_ends(nodes, table, both, counts[~lacks], times)
    return Timed(table, both, replace(timing, lacking=lacking), np.flatnonzero(lacks))


def is_currency(name: str, amount: str) -> bool:
    """Say whether a column or property could give the currency of the amounts in another."""
    is_named = _CURRENCY.search(words(name))
    is_other = re.search(r"amount|rate|value", name.lower()) or _IN_ONE_CURRENCY.search(
        words(amount)
    )
    return bool(is_named and not is_other)


def check_currency(name: str, values: Collection[object], fix: str = _KEEP_ROWS) -> None:
    """Refuse amounts in several currencies. `fix` is a sentence on how to keep one."""
    found = sorted({str(value).strip().upper() for value in values if value is not None} - {""})
    if len(found) > 1:
        raise InputError(
            f"The amounts are in {len(found)} currencies, as {name!r} says ({', '.join(found[:4])}"
            f"{', …' if len(found) > 4 else ''}), and so cannot be added. {fix}"
        )


def has_value(values: np.ndarray) -> Flags:
    """Flag the times other than NO_TIME, or the amounts other than NaN."""
    return np.asarray(~np.isnan(values) if values.dtype.kind == "f" else values != NO_TIME)


def of_types(table: Relationships, names: Collection[str | None]) -> Flags:
    """Flag the rows of these types."""
    is_named = np.array([name in names for name in table.type_names] or [False])
    return np.broadcast_to(is_named[0 if table.types is None else table.types], len(table))


def _alike(groups: Indices | None, has: Flags) -> Flags:
    """Flag all members of each group in which one is flagged. None is a single group."""
    if groups is None:
        return np.full(len(has), has.any())
    return np.asarray(np.bincount(groups, has) > 0)[groups]


def _due(nodes: "Graph", held: Held) -> Flags:
    """Flag the nodes that have a value, or should have one because others of their label do."""
    assert held.nodes is not None
    if not nodes.labels:
        return has_value(held.nodes)
    due = _alike(nodes.labels.numbers(), has_value(held.nodes))
    for label in held.labels:
        due[nodes.labels.having(label, np.arange(nodes.nodes))] = True
    return due


def _by_row(
    nodes: "Graph", table: Relationships, counts: Flags, held: Held
) -> tuple[np.ndarray, Flags]:
    """Return each row's value, and flag the rows that lack one although they should have it."""
    values, due = held.rows, np.zeros(len(table), bool)
    if values is not None:
        due = _alike(table.types, has_value(values))
    if held.nodes is not None:
        is_due = _due(nodes, held)
        due |= is_due[table.sources] | is_due[table.targets]
        theirs = held.nodes[np.where(is_due[table.targets], table.targets, table.sources)]
        values = theirs if values is None else np.where(has_value(values), values, theirs)
    assert values is not None
    if not counts.all():
        values = np.where(counts, values, np.nan if values.dtype.kind == "f" else NO_TIME)
    return values, due & counts & ~has_value(values)


def _check_ends(
    nodes: "Graph", table: Relationships, both: bool | Flags, counts: Flags, times: Held
) -> None:
    """Refuse a relationship that has its target's time, if its source's time is later.

    One that leads forward in time keeps the order, since the source was reached at its own time.
    """
    assert times.nodes is not None
    sources, targets = times.nodes[table.sources], times.nodes[table.targets]
    back = (sources > targets) | ((sources < targets) & both)
    back &= counts & (np.minimum(sources, targets) != NO_TIME) & (table.times == targets)
    if back.any():
        row = int(np.argmax(back))
        kind = _type(table, row)
        fix = f"Leave them out with {option('without_rels', kind)}, or give" if kind else "Give"
        raise InputError(
            f"Both ends of {_link(nodes, table, row)} have a time, and it leads to the earlier "
            f"one. Of such relationships there are {np.count_nonzero(back):,}. {fix} "
            f"{option('time')} for only one label, or for the relationships."
        )


def _check_payments(nodes: "Graph", table: Relationships, both: bool | Flags, paid: Floats) -> None:
    """Refuse amounts that are negative or infinite, go both ways, or are missing altogether."""
    if np.any(bad := (paid < 0) | (paid >= 1e290)):
        row = int(np.argmax(bad))
        raise InputError(
            f"The amount is negative or infinite on {counted(int(bad.sum()), 'relationship')}"
            f", such as {paid[row]:g} on {_link(nodes, table, row)}. Write a refund as a payment "
            "the other way, or leave those out."
        )
    if not np.any((paid > 0) & (table.times != NO_TIME)):
        raise InputError(
            f"No relationship has both a time and an amount. Check {option('amount')}."
        )
    if table.weights is not None and np.any(lost := (paid > 0) & (table.weights == 0)):
        raise InputError(
            f"The payment {_link(nodes, table, int(np.argmax(lost)))} weighs 0, and so is no link. "
            f"Leave out {option('weight')}, which has no effect on money."
        )
    if np.any(two_way := (paid > 0) & both):
        raise InputError(
            f"Money cannot go both ways, as {_link(nodes, table, int(np.argmax(two_way)))} does. "
            f"Give each payment a direction and leave out {option('undirected', True)}, or leave "
            f"out {option('amount')}."
        )


def _check_sides(
    nodes: "Graph",
    table: Relationships,
    both: bool | Flags,
    counts: Flags,
    held: Held,
    is_money: bool,
    has_arrows: bool,
) -> None:
    """Refuse nodes with a value that no trip can pass from one party to the other.

    A node with an amount must also have at most one relationship in and one out.
    """
    assert held.nodes is not None
    has = has_value(held.nodes)
    is_two_way = np.broadcast_to(both, len(table))
    two_way = np.zeros(nodes.nodes, bool)
    for ends in (table.sources, table.targets):
        two_way[ends[counts & is_two_way]] = True
    # For the relationships in, and then those out: their rows, and each node's number of them.
    sides = table.targets, table.sources
    rows = [counts & ~is_two_way & has[ends] for ends in sides]
    ins, outs = (np.bincount(e[r], minlength=nodes.nodes) for e, r in zip(sides, rows, strict=True))
    kinds = [_types(table, each) for each in rows]
    groups = nodes.labels.numbers() if nodes.labels else None
    is_passed = _alike(groups, has & (two_way | ((ins > 0) & (outs > 0))))
    bad = (ins + outs > 1) & ~is_passed & (max(map(len, kinds)) > 1)
    for side, count in zip(kinds, (ins, outs), strict=True):
        if all(_parties(side, pattern) for pattern in (_GIVER, _TAKER)):
            bad |= count > 1
    if is_money:
        bad |= (ins > 1) | (outs > 1)
    if not bad.any():
        return
    node = int(np.argmax(bad))
    label = nodes.labels and nodes.labels.of(np.array([node]))[0]
    own = [_types(table, r & (ends == node)) for ends, r in zip(sides, rows, strict=True)]
    has_in, has_out = (
        f"{counted(int(count[node]), 'relationship')} {way}"
        + (f" ({', '.join(side)})" if side else "")
        for count, way, side in zip((ins, outs), ("in", "out"), own, strict=True)
    )
    rule = (
        "A payment must have one in, from who pays, and one out, to who is paid."
        if is_money
        else "One must lead in from the first party, and one out to the other."
    )
    raise InputError(
        f"The {label or 'node'} {nodes.titles_of([node])[0]!r} has {has_in} and {has_out}. {rule} "
        + _advice(table, kinds, rows, has_arrows)
    )


def _advice(
    table: Relationships, kinds: list[list[str]], rows: list[Flags], has_arrows: bool
) -> str:
    """Name the options by which one type would lead into the nodes, and another out of them."""
    (ins, outs), every = kinds, list(dict.fromkeys(kinds[0] + kinds[1]))
    givers = _parties(every, _GIVER) or [k for k in ins or outs if not _TAKER.search(words(k))]
    giver = next(iter(givers), None)
    taker = next((k for k in _parties(every, _TAKER) or outs or ins if k != giver), None)
    if not (giver and taker):
        return "Make each such node a relationship between its two parties."
    if giver in ins and taker in outs:
        others = [kind for kind in every if kind not in (giver, taker)]
        if not others:
            return "Make a node, or a relationship, for each pair of parties."
        return f"To keep {giver} and {taker}, add {option('without_rels', others)}."
    turned = [kind for kind, side in ((giver, ins), (taker, outs)) if kind not in side]
    if not has_arrows:
        return f"Swap source and target in the {' and '.join(turned)} links."
    arrows = []
    for kind in (giver, taker):
        own = (rows[0] | rows[1]) & of_types(table, [kind])
        is_backward = table.backward is not None and bool(table.backward[own].any())
        arrows.append(f"<{kind}" if is_backward != (kind in turned) else f"{kind}>")
    return f"If {giver} names the first party, give {option('rels', arrows)}."


def _parties(kinds: Sequence[str], pattern: re.Pattern[str]) -> list[str]:
    return [kind for kind in kinds if pattern.search(words(kind))]


def _types(table: Relationships, rows: Flags) -> list[str]:
    """Name the types of the rows that are flagged, in alphabetical order."""
    codes = np.unique(table.kinds[rows] // 2).tolist() if table.type_names else []
    return sorted(filter(None, (table.type_names[code] for code in codes)))


def _type(table: Relationships, row: int) -> str | None:
    return table.type_names[table.kinds[row] // 2] if table.type_names else None


def _link(nodes: "Graph", table: Relationships, row: int) -> str:
    source, target = nodes.titles_of([table.sources[row], table.targets[row]])
    return f"{source!r} → {target!r}"
