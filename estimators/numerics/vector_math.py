"""Building blocks that let LLVM vectorise the kernels, on any processor."""

import math
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

SCRATCH = 128
_LOG2_HIGH, _LOG2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_C = tuple(1 / math.factorial(k) for k in range(13))


def _scratch(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(types.float64), size=SCRATCH)

    return types.CPointer(types.float64)(), generate


def _power_of_two(typing_context: Any, exponent: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # Adding 2^52 puts a whole number in the low bits; AVX2 has no float-to-int64 conversion.
        biased = builder.fadd(arguments[0], context.get_constant(types.float64, 2.0**52 + 1023))
        bits = builder.bitcast(biased, context.get_value_type(types.int64))
        shifted = builder.shl(bits, context.get_constant(types.int64, 52))
        return builder.bitcast(shifted, context.get_value_type(types.float64))

    return types.float64(types.float64), generate


scratch = intrinsic(_scratch)
"""SCRATCH floats on the stack. Indexed by constants, they end up in registers."""
power_of_two = intrinsic(_power_of_two)


def _exp(x: float) -> float:
    """exp(x) within 4 ulp on [-708, 709], and constant beyond. libm's exp does not vectorise."""
    x = -708.0 if x < -708.0 else x
    x = 709.0 if x > 709.0 else x
    k = np.rint(x * 1.4426950408889634)
    r = (x - k * _LOG2_HIGH) - k * _LOG2_LOW
    r2 = r * r
    r4 = r2 * r2
    # Taylor's series in Estrin's order, for a short chain of dependent operations
    low = (_C[1] + _C[2] * r) + (_C[3] + _C[4] * r) * r2
    middle = (_C[5] + _C[6] * r) + (_C[7] + _C[8] * r) * r2
    high = (_C[9] + _C[10] * r) + (_C[11] + _C[12] * r) * r2
    result: float = (1.0 + r * (low + (middle + high * r4) * r4)) * power_of_two(k)
    return result


# No reassociation here: it would undo the two-part reduction by log 2.
exp = numba.njit(_exp, forceinline=True, fastmath={"contract"})
