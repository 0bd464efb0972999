"""An exp that is vector code on any processor, for floats and for lanes."""

import math
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from longmc.jit import helper, instruction

from .lanes import WIDTH, clamp

_LOG2_HIGH, _LOG2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_C = tuple(1 / math.factorial(k) for k in range(13))


@instruction
def _rint(context: Any, x: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        name = f"llvm.rint.v{WIDTH}f64" if isinstance(kind, ir.VectorType) else "llvm.rint.f64"
        rint = cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name)
        return builder.call(rint, arguments)

    return x(x), generate


@instruction
def _as_exponent(context: Any, x: Any) -> Any:
    """The float whose exponent field is the low bits of x."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, whole = arguments[0].type, ir.IntType(64)
        bits = ir.VectorType(whole, WIDTH) if isinstance(kind, ir.VectorType) else whole
        return builder.bitcast(builder.shl(builder.bitcast(arguments[0], bits), bits(52)), kind)

    return x(x), generate


def _exp(x: Any) -> Any:
    """exp(x) within 4 ulp on [-708, 709], and constant beyond. libm's exp does not vectorise."""
    x = clamp(x, -708.0, 709.0)
    k = _rint(x * 1.4426950408889634)
    r = (x - k * _LOG2_HIGH) - k * _LOG2_LOW
    r2 = r * r
    r4 = r2 * r2
    # Taylor's series in Estrin's order, for a short chain of dependent operations
    low = (_C[1] + _C[2] * r) + (_C[3] + _C[4] * r) * r2
    middle = (_C[5] + _C[6] * r) + (_C[7] + _C[8] * r) * r2
    high = (_C[9] + _C[10] * r) + (_C[11] + _C[12] * r) * r2
    # Adding 2^52 puts a whole number in the low bits; AVX2 has no float-to-int64 conversion.
    return (1.0 + r * (low + (middle + high * r4) * r4)) * _as_exponent(k + (2.0**52 + 1023))


# No reassociation here: it would undo the two-part reduction by log 2.
exp = helper(_exp, fastmath={"contract"})
