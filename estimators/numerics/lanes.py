"""Arithmetic on several series at once, in one vector (SIMD) register, for use in kernels.

A register has WIDTH lanes, and each lane holds a float of its own series. LLVM vectorises a loop
over frequencies by itself, but not the small matrix algebra between two such loops. With a series
in each lane, all of it is vector code.

Arithmetic and comparisons are written as for floats. A comparison gives a mask, with a truth value
in each lane, and `where` takes the place of a branch. No operation mixes lanes, so a series' result
does not depend on its neighbours, or on the width.

A function marked `@instruction` runs when a kernel is compiled. It gets the types of the arguments,
and returns a signature and a function that writes LLVM code. Kernels call it without `context`, and
its docstring says what that call does.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import models, overload, register_model

from longmc.jit import cpu_features, helper, instruction

Lanes: TypeAlias = Any
"""A float in each lane. Like the next three types, it exists only in compiled code."""
Mask: TypeAlias = Any
"""A truth value in each lane."""
LanesArray: TypeAlias = Any
"""A pointer to consecutive `Lanes`. It is indexed like an array, but has no length."""
FloatPointer: TypeAlias = Any
"""A pointer to consecutive floats."""

WIDTH = 8 if "+avx512f" in cpu_features() else 4
_STACK_ARRAY_LENGTH = 128
_INDEX = ir.IntType(32)


class _Vector(types.Type):  # type: ignore[misc]
    """numba's type for WIDTH values of one kind."""

    def __init__(self, name: str, element: Any) -> None:
        super().__init__(name)
        self.element = element


_LANES = _Vector("Lanes", types.float64)
_MASK = _Vector("Mask", types.boolean)


@register_model(_Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    """The rule by which numba stores a `_Vector`: as one of LLVM's vectors."""

    def __init__(self, manager: Any, kind: _Vector) -> None:
        element = ir.DoubleType() if kind == _LANES else ir.IntType(1)
        super().__init__(manager, kind, ir.VectorType(element, WIDTH))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Return code that puts a number in every lane. A vector is returned as it is."""
    if isinstance(kind, _Vector):
        return value
    blank = context.get_value_type(_LANES)(ir.Undefined)
    number = context.cast(builder, value, kind, _LANES.element)
    in_first_lane = builder.insert_element(blank, number, _INDEX(0))
    all_from_first_lane = ir.VectorType(_INDEX, WIDTH)(None)
    return builder.shuffle_vector(in_first_lane, blank, all_from_first_lane)


def _lanewise(result: _Vector, emit: Callable[..., Any], *kinds: Any) -> Any:
    """Return the signature and code of `emit`, with numbers among its arguments broadcast."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = [
            _as_vector(context, builder, value, kind)
            for value, kind in zip(arguments, signature.args, strict=True)
        ]
        return emit(builder, *vectors)

    return result(*kinds), generate


def _define(operators: list[Any], result: _Vector, emit: Callable[..., Any]) -> None:
    """Make these binary operators run the code of `emit` where either operand is a vector."""
    compute = instruction(lambda context, a, b: _lanewise(result, emit, a, b))

    def choose(a: Any, b: Any) -> Any:
        if isinstance(a, _Vector) or isinstance(b, _Vector):
            return lambda a, b: compute(a, b)
        return None

    for each in operators:
        overload(each, strict=False, jit_options={"forceinline": True})(choose)


def _arithmetic(name: str) -> Callable[..., Any]:
    """Return a writer of LLVM's operation of this name. It may be fused into a multiply-add."""
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(sign: str) -> Callable[..., Any]:
    """Return a writer of the comparison with this sign, which is false for NaN."""
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


_define([operator.add, operator.iadd], _LANES, _arithmetic("fadd"))
_define([operator.sub, operator.isub], _LANES, _arithmetic("fsub"))
_define([operator.mul, operator.imul], _LANES, _arithmetic("fmul"))
_define([operator.truediv], _LANES, _arithmetic("fdiv"))
_define([operator.lt], _MASK, _comparison("<"))
_define([operator.le], _MASK, _comparison("<="))
_define([operator.gt], _MASK, _comparison(">"))
_define([operator.ge], _MASK, _comparison(">="))
_define([operator.eq], _MASK, _comparison("=="))
_define([operator.and_, operator.iand], _MASK, lambda builder, a, b: builder.and_(a, b))
_define([operator.or_], _MASK, lambda builder, a, b: builder.or_(a, b))


@instruction
def and_not(context: Any, mask: Any, other: Any) -> Any:
    """Return the mask of the lanes that are in `mask` and not in `other`."""
    return _lanewise(_MASK, lambda builder, a, b: builder.and_(a, builder.not_(b)), mask, other)


@instruction
def broadcast(context: Any, number: Any) -> Any:
    """Return the number in every lane."""
    return _lanewise(_LANES, lambda builder, value: value, number)


@instruction
def where(context: Any, mask: Any, yes: Any, no: Any) -> Any:
    """Return `yes` in the lanes of the mask and `no` in the others. It takes floats too."""
    if mask == _MASK:
        return _lanewise(_LANES, lambda builder, *values: builder.select(*values), mask, yes, no)
    signature = types.float64(types.boolean, types.float64, types.float64)
    return signature, lambda context, builder, signature, values: builder.select(*values)


@instruction
def any_lane(context: Any, mask: Any) -> Any:
    """Return whether the mask is true in any lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (truths,) = arguments
        bits = builder.bitcast(truths, ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), generate


@instruction
def lane(context: Any, vector: Any, position: Any) -> Any:
    """Return the value in one lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return vector.element(vector, types.intp), generate


@instruction
def with_lane(context: Any, vector: Any, position: Any, number: Any) -> Any:
    """Return a copy of the vector with the number in one lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        old, index, value = arguments
        return builder.insert_element(old, value, index)

    return _LANES(_LANES, types.intp, types.float64), generate


@instruction
def stack_array(context: Any) -> Any:
    """Return a `LanesArray` on the stack, of length 128 and not initialised.

    If it is indexed only by constants, the compiler keeps its elements in registers.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(
            builder, context.get_value_type(_LANES), size=_STACK_ARRAY_LENGTH
        )

    return types.CPointer(_LANES)(), generate


@instruction
def as_lanes(context: Any, floats: Any) -> Any:
    """Return the memory of an array of floats as a `LanesArray`.

    It starts at the first aligned address, so the array needs WIDTH floats to spare.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (array,) = arguments
        start = context.make_array(floats)(context, builder, array).data
        address = builder.ptrtoint(start, cgutils.intp_t)
        skipped_bytes = builder.and_(builder.neg(address), address.type(8 * WIDTH - 1))
        skipped_floats = builder.lshr(skipped_bytes, address.type(3))  # divided by 8
        aligned = builder.gep(start, [skipped_floats])
        return builder.bitcast(aligned, context.get_value_type(signature.return_type))

    return types.CPointer(_LANES)(floats), generate


@instruction
def as_pointer(context: Any, floats: Any) -> Any:
    """Return the memory of a contiguous array of floats as a `FloatPointer`.

    An array inside a tuple has its references counted at each call, which a pointer is spared.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (array,) = arguments
        return context.make_array(floats)(context, builder, array).data

    return types.CPointer(types.float64)(floats), generate


@helper
def clamp(x: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """Return x limited to the range from low to high. NaN stays NaN. It takes floats too."""
    x = where(x < low, low, x)
    return where(x > high, high, x)
