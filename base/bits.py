"""Bit operations on int64 words, for kernels."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import do_boundscheck, get_or_insert_function
from numba.extending import intrinsic

from ime.base.arrays import Ints
from ime.base.kernels import CHECKS_BOUNDS, inline_kernel, kernel


def _instruction(name: str) -> Any:
    """An LLVM operation from one int64 to another, which is one machine instruction."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zero_is_undefined = [context.get_constant(types.boolean, False)] if name == "cttz" else []
        return getattr(builder, name)(*arguments, *zero_is_undefined)

    return intrinsic(lambda _, word: (types.int64(types.int64), emit))


count_ones = _instruction("ctpop")
trailing_zeros = _instruction("cttz")


def _emit_load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    byte = arguments[1]
    if CHECKS_BOUNDS:
        starts = builder.sub(builder.mul(array.nitems, array.itemsize), byte.type(7))
        do_boundscheck(context, builder, byte, starts)
    first = builder.bitcast(array.data, context.get_value_type(types.voidptr))
    return builder.load(builder.bitcast(builder.gep(first, [byte]), array.data.type), align=1)


# Load the eight bytes at any byte offset of an array, aligned or not.
_load: Any = intrinsic(lambda _, words, byte: (types.int64(words, types.int64), _emit_load))


def _emit_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    byte = builder.gep(builder.bitcast(data, context.get_value_type(types.voidptr)), [arguments[1]])
    hints = [context.get_constant(types.int32, n) for n in (0, 3, 1)]  # to read, keep, as data
    kind = ir.FunctionType(ir.VoidType(), [each.type for each in (byte, *hints)])
    builder.call(get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [byte, *hints])
    return context.get_dummy_value()


# Start to fetch any byte of an array, or beyond it, into the processor's cache.
prefetch: Any = intrinsic(lambda _, words, byte: (types.none(words, types.int64), _emit_prefetch))

WINDOW = 56  # the bits that one load gives from any bit position

_BYTES = 0x01010101010101  # a 1 in each byte of a window
_TOPS = 0x80 * _BYTES
_CLEAR_BITS = ~np.arange(256)[:, None] >> np.arange(8) & 1
_SELECT_IN_BYTE = np.argsort(_CLEAR_BITS, kind="stable").astype(np.uint8)


@inline_kernel
def window(words: Ints, position: int) -> int:
    """The `WINDOW` bits from `position` on. The array must have a word after that position's."""
    return int(_load(words, position >> 3) >> (position & 7) & (1 << WINDOW) - 1)


@inline_kernel
def field(words: Ints, start: int, width: int, index: int) -> int:
    """One of the `width`-bit fields that begin at word `start`."""
    return window(words, 64 * start + width * index) & ((1 << width) - 1)


@inline_kernel
def select(word: int, rank: int) -> int:
    """The position in a window of the set bit that has `rank` set bits below it. Branch-free."""
    counts = word - (word >> 1 & 0x55 * _BYTES)
    counts = (counts & 0x33 * _BYTES) + (counts >> 2 & 0x33 * _BYTES)
    sums = (counts + (counts >> 4) & 0x0F * _BYTES) * _BYTES  # running totals, one in each byte
    start = 8 * count_ones((rank * _BYTES | _TOPS) - sums & _TOPS)
    return int(start + _SELECT_IN_BYTE[word >> start & 0xFF, rank - (sums << 8 >> start & 0xFF)])


def pack_fields(values: Ints, width: int) -> Ints:
    """The low `width` bits of each value, end to end."""
    return _pack_fields(values.astype(np.int64, copy=False), width)


@kernel
def _pack_fields(values: Ints, width: int) -> Ints:
    words = np.zeros((len(values) * width + 63) // 64 + 1, np.int64)
    for i in range(len(values)):
        value, index, shift = values[i] & ((1 << width) - 1), i * width >> 6, i * width & 63
        words[index] |= value << shift
        if shift + width > 64:
            words[index + 1] = value >> (64 - shift)
    return words[:-1]
