"""An exp that is vector code on any processor, for floats and for lanes."""

import math
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from longmc.jit import helper, instruction

from .lanes import WIDTH, clamp

# log 2 in two parts. The first has so few digits that its product with a whole k is exact.
_LOG2_HIGH = 0.6931471803691238
_LOG2_LOW = 1.9082149292705877e-10
_ONE_OVER_LOG2 = 1.4426950408889634
_TAYLOR = tuple(1 / math.factorial(k) for k in range(13))


@instruction
def _rint(context: Any, x: Any) -> Any:
    """Return x rounded to the nearest whole number, as a float."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (value,) = arguments
        kind = value.type
        name = f"llvm.rint.v{WIDTH}f64" if isinstance(kind, ir.VectorType) else "llvm.rint.f64"
        rint = cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name)
        return builder.call(rint, arguments)

    return x(x), generate


@instruction
def _as_exponent(context: Any, x: Any) -> Any:
    """Return the float whose exponent field is the low bits of x."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (value,) = arguments
        bits = ir.IntType(64)
        if isinstance(value.type, ir.VectorType):
            bits = ir.VectorType(bits, WIDTH)
        shifted = builder.shl(builder.bitcast(value, bits), bits(52))
        return builder.bitcast(shifted, value.type)

    return x(x), generate


def _exp(x: Any) -> Any:
    """Return exp(x) within 4 ulp on [-708, 709], and the value at the nearer end outside that.

    The C library's exp does not vectorise. Here x = k log 2 + r, and exp(x) = 2^k exp(r).
    """
    x = clamp(x, -708.0, 709.0)
    k = _rint(x * _ONE_OVER_LOG2)
    r = (x - k * _LOG2_HIGH) - k * _LOG2_LOW
    r2 = r * r
    r4 = r2 * r2
    # Taylor's series in Estrin's order, for a short chain of dependent operations
    low = (_TAYLOR[1] + _TAYLOR[2] * r) + (_TAYLOR[3] + _TAYLOR[4] * r) * r2
    middle = (_TAYLOR[5] + _TAYLOR[6] * r) + (_TAYLOR[7] + _TAYLOR[8] * r) * r2
    high = (_TAYLOR[9] + _TAYLOR[10] * r) + (_TAYLOR[11] + _TAYLOR[12] * r) * r2
    exp_r = 1.0 + r * (low + (middle + high * r4) * r4)
    # Adding 2^52 puts a whole number in the low bits; AVX2 has no float-to-int64 conversion.
    return exp_r * _as_exponent(k + (2.0**52 + 1023))


# No reassociation here: it would undo the two-part reduction by log 2.
exp = helper(_exp, fastmath={"contract"})
