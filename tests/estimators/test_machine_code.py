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
    assert re.search(r"fdiv [a-z ]*<\d x double>", code), "Newton's step is scalar"
    (assembly,) = kernel.inspect_asm().values()
    assert re.search(r"mulpd" if platform.machine() == "x86_64" else r"fml[as]|fmul", assembly)


def test_the_kernel_counts_no_references(kernel):
    (code,) = kernel.inspect_llvm().values()
    body = code.split("\ndefine ")[1]
    assert "llvm.rint" in body or "llvm.roundeven" in body
    assert "NRT_incref" not in body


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


@pytest.mark.parametrize(("r", "bounds"), [(0, (-np.inf, np.inf)), (2, (-0.5, 0.5))])
def test_a_fit_does_not_depend_on_the_series_in_the_other_lanes(r, bounds):
    rng = np.random.default_rng(1)
    power = rng.exponential(size=(37, 64)) * np.arange(1, 65) ** -rng.uniform(-3, 6, (37, 1))
    power[3], power[9, 20], power[17, 5], power[21, :60] = 0, np.nan, 1e30, 0
    solve = solver(128, r, [*range(8, 30), 64], bounds)
    together = solve(power)
    assert 0 < np.mean(together[1] == 0) < 1
    for row in range(len(power)):
        for joint, alone in zip(together, solve(power[row : row + 1]), strict=True):
            np.testing.assert_array_equal(joint[..., row], alone[..., 0])
