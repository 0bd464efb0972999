"""The hand-written exp, and that the hot loops are vector code on x86 and on ARM."""

import platform
import re

import numba
import numpy as np
import pytest
from llvmlite import binding as llvm

from longmc.estimators.numerics.bandwidth_rules import polynomial_solver as solver
from longmc.estimators.numerics.convex_whittle import minimise
from longmc.estimators.numerics.vector_math import exp
from longmc.jit import uncached


def each_exp(x):
    out = np.empty_like(x)
    for i in range(len(x)):
        out[i] = exp(x[i])
    return out


def test_exp_over_its_whole_range():
    compiled = uncached(each_exp, (numba.float64[::1],))
    seams = (np.arange(-1021, 1022) + 0.5) * np.log(2)  # where the reduction changes its power
    tiny = np.geomspace(1e-300, 1, 2000)
    x = np.concatenate(
        [np.linspace(-708, 709, 3_000_001), seams, np.nextafter(seams, 0), tiny, -tiny]
    )
    assert (np.abs(compiled(x) - np.exp(x)) / np.spacing(np.exp(x))).max() <= 4
    beyond = compiled(np.array([-np.inf, -1e9, 1e9, np.inf, np.nan]))
    assert beyond[:4] == pytest.approx(np.exp([-708, -708, 709, 709]), rel=1e-15, abs=0)
    assert np.isnan(beyond[4])


@pytest.fixture(scope="module")
def kernel():
    arguments = solver(512, 1, [100], (-1.0, 1.0)).arguments(np.ones((2, 256)))
    return uncached(minimise.__wrapped__, tuple(map(numba.typeof, arguments)))


def test_the_whittle_loops_are_vectorised(kernel):
    (code,) = kernel.inspect_llvm().values()
    assert re.search(r"@llvm\.(rint|roundeven)\.v\df64", code), "exp is scalar"
    assert re.search(r"@llvm\.vector\.reduce\.fadd\.v\df64", code), "the sums are scalar"
    (assembly,) = kernel.inspect_asm().values()
    assert re.search(r"mulpd" if platform.machine() == "x86_64" else r"fml[as]|fmul", assembly)


def test_the_kernel_compiles_to_arm_vector_instructions(kernel):
    (code,) = kernel.inspect_llvm().values()
    # numba picks its reference counter for the host; nothing else may be tied to x86.
    code = re.sub(r"llvm\.x86\.atomic\.(.*)", lambda m: m[1].replace(" immarg", ""), code)
    assert "llvm.x86" not in code
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple("aarch64-unknown-linux-gnu").create_target_machine()
    module = llvm.parse_assembly(code)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    assert re.search(r"fmla\s+v\d+\.2d", machine.emit_assembly(module))
