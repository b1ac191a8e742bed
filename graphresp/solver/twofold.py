"""Double-double ("twofold") arithmetic, for residuals that are tiny beside their terms.

A number is the unevaluated sum of two floats, and so has twice the digits of float64. They travel
as the two parts of a complex128, so that NumPy stores and indexes them; `.real` is the number
rounded to float64.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.compiled import inner, kernel
from graphresp.runtime.threads import tickets
from graphresp.solver.lanes import AHEAD, prefetch
from graphresp.solver.rows import CHUNKS, Rows

Twofold = NDArray[np.complex128]


def times_plus(a: ArrayLike, b: ArrayLike, c: ArrayLike = 0.0) -> Twofold:
    """Return a ⊙ b + c, for vectors and single numbers, plain or twofold."""
    return _times_plus(_vector(a), _vector(b), _vector(c))


def dot_plus(a: ArrayLike, b: ArrayLike, c: float = 0.0) -> float:
    """Return aᵀ b + c as a float, rounded only at the end."""
    return float(_dot_plus(_vector(a), _vector(b), complex(c)).real)


def quotient(a: float, b: ArrayLike) -> Twofold:
    """Return a / b in twofold precision, by one correction of the float64 quotient."""
    rough = a / np.real(b)
    return times_plus(times_plus(-rough, b, a), 1 / np.real(b), rough)


def product(rows: Rows, x: ArrayLike) -> Twofold:
    """Return A x in twofold precision, for the matrix A in `rows`."""
    result = np.empty(rows.size, complex)
    rows.run(_product, rows, rows.values, _vector(x), result)
    return result


@kernel
def balance(gain: Twofold, pulled: Twofold, source: Floats, shift: complex, x: Twofold) -> Floats:
    """Return gain ⊙ pulled + source − shift · x, rounded only at the end.

    `gain` may have a single entry, which then holds for all.
    """
    result = np.empty(len(x))
    for i in range(len(x)):
        inflow = _add(_multiply(gain[min(i, len(gain) - 1)], pulled[i]), complex(source[i]))
        result[i] = _tidy(_add(inflow, _multiply(-shift, x[i]))).real
    return result


@kernel
def add_to(x: Twofold, change: Floats) -> None:
    """Add a float64 vector to a twofold one, in place."""
    for i in range(len(x)):
        x[i] = _tidy(_add(x[i], complex(change[i])))


def _vector(values: ArrayLike) -> Twofold:
    return np.ascontiguousarray(values, complex)


@inner
def _add(a: complex, b: complex) -> complex:
    """Add two numbers. Knuth's two-sum finds what rounding took from their leading parts."""
    high = a.real + b.real
    from_b = high - a.real
    return complex(high, (a.real - (high - from_b)) + (b.real - from_b) + (a.imag + b.imag))


@inner
def _tidy(a: complex) -> complex:
    """Round the sum into the leading part, and leave what that loses in the other."""
    return _add(complex(a.real), complex(a.imag))


@inner
def _halves(a: float) -> tuple[float, float]:
    """Split a float into two of 26 bits, whose products are exact (Dekker)."""
    spread = a * 134217729.0
    high = spread - (spread - a)
    return high, a - high


@inner
def _multiply(a: complex, b: complex) -> complex:
    high = a.real * b.real
    (a1, a2), (b1, b2) = _halves(a.real), _halves(b.real)
    lost = a1 * b1 - high + a1 * b2 + a2 * b1 + a2 * b2
    return complex(high, lost + (a.real * b.imag + a.imag * b.real))


@kernel
def _times_plus(a: Twofold, b: Twofold, c: Twofold) -> Twofold:
    result = np.empty(max(len(a), len(b), len(c)), np.complex128)
    for i in range(len(result)):
        term = _multiply(a[min(i, len(a) - 1)], b[min(i, len(b) - 1)])
        result[i] = _tidy(_add(term, c[min(i, len(c) - 1)]))
    return result


@kernel
def _dot_plus(a: Twofold, b: Twofold, total: complex) -> complex:
    for i in range(len(a)):
        total = _add(total, _multiply(a[i], b[i]))
    return _tidy(total)


@kernel
def _product(
    counters: Indices, rows: Rows, values: Floats | None, x: Twofold, result: Twofold
) -> None:
    indptr, indices, _, bounds = rows
    last = np.uint64(max(len(indices) - 1, 0))
    for chunk in tickets(counters, CHUNKS, CHUNKS):
        for row in range(bounds[chunk], bounds[chunk + 1]):
            total = 0j
            for link in range(indptr[row], indptr[row + 1]):
                prefetch(x, indices[min(link + AHEAD, last)], (0,))
                term = x[indices[link]]
                total = _add(total, term if values is None else _multiply(term, values[link] + 0j))
            result[row] = _tidy(total)
