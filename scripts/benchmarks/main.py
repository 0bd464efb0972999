"""Prints a Markdown table of the benchmarks named, or of all. Exits with 1 on a missed target."""

import os
import platform
import sys
import warnings

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the rivals get one core too; set before NumPy loads

import applied
import costs
import foreign
import likelihood
import numpy
import rivals
import scaling
import shortcuts

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        costs.methods,
        *(rivals.local_whittle, rivals.floor, rivals.polynomial_whittle),
        *(rivals.exact_local_whittle, rivals.fgn, scaling.workers, scaling.length),
        *(scaling.replications, scaling.cells, scaling.reproduction, scaling.start_up),
        *(shortcuts.spectral, shortcuts.own_code, shortcuts.library_call, shortcuts.first_papers),
        *(applied.reading, applied.many_series, applied.robust_methods),
        *(likelihood.likelihood, likelihood.likelihood_length, likelihood.classical_methods),
        foreign.r_function,
    )
}


def main(names: list[str]) -> int:
    if not set(names) <= BENCHMARKS.keys():
        print(f"usage: scripts/benchmark [{' '.join(BENCHMARKS)}]", file=sys.stderr)
        return 2
    versions = f"Python {platform.python_version()}, NumPy {numpy.__version__}"
    print(f"{platform.machine()}, {os.cpu_count()} cores, {versions}\n")
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    missed = False
    warnings.simplefilter("ignore")  # of doubtful estimates, which are not the subject here
    for name in names or BENCHMARKS:
        for found in BENCHMARKS[name]():
            verdict = "" if not found.target else "yes" if found.met else "**no**"
            print(f"| {found.what} | {found.measured} | {found.target} | {verdict} |", flush=True)
            missed |= not found.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
