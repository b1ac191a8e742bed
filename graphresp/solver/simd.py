"""The LLVM instructions for the operations of `lanes`.

numba calls an `intrinsic` while it compiles, with the types of the arguments. It gets back the
signature, and a function that emits the LLVM instructions.
"""

import operator
from collections.abc import Callable, Sized
from functools import reduce

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from graphresp.runtime.compiler import Builder, Context, Intrinsic, Signature, Type, Value, Values

_INT = ir.IntType(32)


class Lanes(types.Type):
    """The numba type of `width` float64 numbers that are worked on as one SIMD vector."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.vector = ir.VectorType(ir.DoubleType(), width)
        super().__init__(name=f"Lanes{width}")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: object, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _row(context: Context, builder: Builder, call: Signature, args: Values, width: int) -> Value:
    """Emit the address of row `args[1]` of the C-ordered matrix `args[0]`, with the row's type."""
    data = context.make_array(call.args[0])(context, builder, args[0]).data
    row = context.cast(builder, args[1], call.args[1], types.intp)
    vector = ir.VectorType(context.get_data_type(call.args[0].dtype), width)
    return builder.gep(data, [builder.mul(row, row.type(width))]), vector


@intrinsic
def load(typing: object, matrix: Type, row: Type, width: Sized) -> Intrinsic:
    """Read one row of a float32 or float64 matrix as `Lanes`."""
    lanes = Lanes(len(width))

    def emit(context: Context, builder: Builder, call: Signature, args: Values) -> Value:
        address, vector = _row(context, builder, call, args, lanes.width)
        value = builder.load(builder.bitcast(address, vector.as_pointer()), align=4)
        return value if vector == lanes.vector else builder.fpext(value, lanes.vector)

    return lanes(matrix, row, width), emit


@intrinsic
def store(typing: object, matrix: Type, row: Type, lanes: Lanes) -> Intrinsic:
    """Write `Lanes` into one row of a matrix, rounded to the matrix's precision."""

    def emit(context: Context, builder: Builder, call: Signature, args: Values) -> None:
        address, vector = _row(context, builder, call, args, lanes.width)
        value = args[2] if vector == lanes.vector else builder.fptrunc(args[2], vector)
        builder.store(value, builder.bitcast(address, vector.as_pointer()), align=4)

    return types.none(matrix, row, lanes), emit


@intrinsic
def prefetch(typing: object, matrix: Type, row: Type, width: Sized) -> Intrinsic:
    """Start fetching a row of a matrix from memory, without waiting for it.

    It goes to the second-level cache, which can await far more lines than the first.
    """

    def emit(context: Context, builder: Builder, call: Signature, args: Values) -> None:
        address, _ = _row(context, builder, call, args, len(width))
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
        call = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(call, [builder.bitcast(address, cgutils.voidptr_t), _INT(0), _INT(2), _INT(1)])

    return types.none(matrix, row, width), emit


@intrinsic
def zero(typing: object, width: Sized) -> Intrinsic:
    """Return `Lanes` that are all 0."""
    lanes = Lanes(len(width))
    return lanes(width), lambda context, builder, call, args: lanes.vector(None)


@intrinsic
def larger(typing: object, left: Lanes, right: Type) -> Intrinsic:
    """Return the larger of two numbers in each lane, or the right one if either is NaN."""

    def emit(context: Context, builder: Builder, call: Signature, args: Values) -> Value:
        return builder.select(builder.fcmp_ordered(">", *args), *args)

    return left(left, right), emit


@intrinsic
def summed(typing: object, lanes: Lanes) -> Intrinsic:
    """Add up the lanes, from the first to the last."""

    def emit(context: Context, builder: Builder, call: Signature, args: Values) -> Value:
        numbers = (builder.extract_element(args[0], _INT(lane)) for lane in range(lanes.width))
        return reduce(builder.fadd, numbers)

    return types.float64(lanes), emit


@intrinsic
def repeated(typing: object, lanes: Lanes, width: Sized) -> Intrinsic:
    """Repeat `lanes` until they fill a larger width."""
    wide = Lanes(len(width))

    def emit(context: Context, builder: Builder, call: Signature, args: Values) -> Value:
        picks = ir.VectorType(_INT, wide.width)([n % lanes.width for n in range(wide.width)])
        return builder.shuffle_vector(args[0], args[0], picks)

    return wide(lanes, width), emit


def _define(symbol: Callable[..., object], instruction: str) -> None:
    """Give `Lanes` an operator whose right side is `Lanes` or a number."""

    @intrinsic
    def apply(typing: object, left: Lanes, right: Type) -> Intrinsic:
        def emit(context: Context, builder: Builder, call: Signature, args: Values) -> Value:
            other = args[1]
            if not isinstance(right, Lanes):
                number = context.cast(builder, other, right, types.float64)
                other = left.vector(None)
                for lane in range(left.width):
                    other = builder.insert_element(other, number, _INT(lane))
            return getattr(builder, instruction)(args[0], other)

        return left(left, right), emit

    @overload(symbol)
    def choose(left, right):  # type: ignore[no-untyped-def]  # numba compares the signatures
        return (lambda left, right: apply(left, right)) if isinstance(left, Lanes) else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
