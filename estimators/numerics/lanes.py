"""A float for each of several series, held in one vector register, for use in kernels.

LLVM vectorises a loop over frequencies by itself, but not the small matrix algebra between two such
loops. With a series in each lane, all of it is vector code. Arithmetic and comparisons are written
as for floats; a comparison gives a mask, and `where` takes the place of a branch. No operation
mixes lanes, so a series' result does not depend on its neighbours, or on the width.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import models, overload, register_model

from longmc.jit import cpu_features, helper, instruction

Lanes: TypeAlias = Any
Mask: TypeAlias = Any
"""These exist only in compiled code."""

WIDTH = 8 if "+avx512f" in cpu_features() else 4
_SCRATCH = 128
_INDEX = ir.IntType(32)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, element: Any) -> None:
        super().__init__(name)
        self.element = element


_LANES, _MASK = _Vector("Lanes", types.float64), _Vector("Mask", types.boolean)


@register_model(_Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        element = ir.DoubleType() if kind == _LANES else ir.IntType(1)
        super().__init__(manager, kind, ir.VectorType(element, WIDTH))


def _spread(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector = _LANES) -> Any:
    """A number in every lane; a vector as it is."""
    if isinstance(kind, _Vector):
        return value
    blank = context.get_value_type(vector)(ir.Undefined)
    one = builder.insert_element(
        blank, context.cast(builder, value, kind, vector.element), _INDEX(0)
    )
    return builder.shuffle_vector(one, blank, ir.VectorType(_INDEX, WIDTH)(None))


def _lanewise(result: _Vector, emit: Callable[..., Any], *kinds: Any) -> Any:
    """An instruction's signature and code, with each number among its arguments spread first."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *pair) for pair in pairs))

    return result(*kinds), generate


def _define(operators: list[Any], result: _Vector, emit: Callable[..., Any]) -> None:
    compute = instruction(lambda context, a, b: _lanewise(result, emit, a, b))

    def choose(a: Any, b: Any) -> Any:
        if isinstance(a, _Vector) or isinstance(b, _Vector):
            return lambda a, b: compute(a, b)
        return None

    for each in operators:
        overload(each, strict=False, jit_options={"forceinline": True})(choose)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(sign: str) -> Callable[..., Any]:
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
def unless(context: Any, mask: Any, other: Any) -> Any:
    """The lanes of `mask` that are not in `other`."""
    return _lanewise(_MASK, lambda builder, a, b: builder.and_(a, builder.not_(b)), mask, other)


@instruction
def spread(context: Any, number: Any) -> Any:
    return _lanewise(_LANES, lambda builder, value: value, number)


@instruction
def where(context: Any, mask: Any, yes: Any, no: Any) -> Any:
    """For floats too."""
    if mask == _MASK:
        return _lanewise(_LANES, lambda builder, *values: builder.select(*values), mask, yes, no)
    signature = types.float64(types.boolean, types.float64, types.float64)
    return signature, lambda context, builder, signature, values: builder.select(*values)


@instruction
def some(context: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), generate


@instruction
def lane(context: Any, vector: Any, position: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return vector.element(vector, types.intp), generate


@instruction
def with_lane(context: Any, vector: Any, position: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.insert_element(arguments[0], arguments[2], arguments[1])

    return _LANES(_LANES, types.intp, types.float64), generate


@instruction
def scratch(context: Any) -> Any:
    """Lanes on the stack. Indexed by constants, they end up in registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(_LANES), size=_SCRATCH)

    return types.CPointer(_LANES)(), generate


@instruction
def as_lanes(context: Any, floats: Any) -> Any:
    """An array's memory, less the up to WIDTH floats that come before an aligned address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = context.make_array(floats)(context, builder, arguments[0]).data
        address = builder.ptrtoint(start, cgutils.intp_t)
        skipped = builder.and_(builder.neg(address), address.type(8 * WIDTH - 1))
        aligned = builder.gep(start, [builder.lshr(skipped, address.type(3))])
        return builder.bitcast(aligned, context.get_value_type(signature.return_type))

    return types.CPointer(_LANES)(floats), generate


@helper
def clamp(x: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """For floats too. NaN stays."""
    x = where(x < low, low, x)
    return where(x > high, high, x)
