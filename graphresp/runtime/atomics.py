"""The atomic instructions behind the counters of `threads.tickets`."""

from numba import types
from numba.extending import intrinsic

from graphresp.runtime.compiler import Builder, Context, Intrinsic, Signature, Type, Value, Values


def _address(context: Context, builder: Builder, call: Signature, args: Values) -> Value:
    """Emit the address of entry `args[1]` of the array `args[0]`."""
    data = context.make_array(call.args[0])(context, builder, args[0]).data
    return builder.gep(data, [args[1]])


@intrinsic
def _read(typing: object, counters: Type, which: Type) -> Intrinsic:
    """Read a counter atomically, so that all that was written before it advanced is visible."""

    def emit(context: Context, builder: Builder, call: Signature, args: Values) -> Value:
        return builder.load_atomic(_address(context, builder, call, args), "acquire", 8)

    return types.int64(counters, types.int64), emit


@intrinsic
def _advance(typing: object, counters: Type, which: Type, seen: Type) -> Intrinsic:
    """Atomically add 1 if the counter is still `seen`, and say whether it was."""

    def emit(context: Context, builder: Builder, call: Signature, args: Values) -> Value:
        address, seen = _address(context, builder, call, args), args[2]
        swap = builder.cmpxchg(address, seen, builder.add(seen, seen.type(1)), "acq_rel", "acquire")
        return builder.extract_value(swap, 1)

    return types.boolean(counters, types.int64, types.int64), emit
