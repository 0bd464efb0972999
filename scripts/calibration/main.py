"""Prints the parts named, or all. Exits with 1 on a missed target."""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

from check_rates import faults, pairs, seeds, unstable
from false_warnings import false_warnings
from global_search import global_search
from hard_cases import adjusted_power, detection, few, heavy_tails, unequal

_FALSE_ALARMS = seeds, pairs, few, unequal, adjusted_power, heavy_tails
_ESTIMATORS = false_warnings, global_search
PARTS = {
    part.__name__: part for part in (*_FALSE_ALARMS, faults, detection, unstable, *_ESTIMATORS)
}


def main(names: list[str]) -> int:
    if not set(names) <= PARTS.keys():
        print(f"usage: scripts/calibrate [{' '.join(PARTS)}]", file=sys.stderr)
        return 2
    missed = False
    for name in names or PARTS:
        for line, met in PARTS[name]():
            print(line if met else f"{line}  MISSED", flush=True)
            missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
