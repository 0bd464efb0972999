"""Run studies, load their results, and check them. Only the names in `__all__` are public."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from longmc.errors import InputError

if TYPE_CHECKING:
    from longmc.series.api import estimate

    from .workflows.api import assert_matches, check, load, run
    from .workflows.judging import Check
    from .workflows.results import Results

__all__ = ["Check", "InputError", "Results", "assert_matches", "check", "estimate", "load", "run"]

_HOMES = {
    "estimate": "longmc.series.api",
    "Check": ".workflows.judging",
    "Results": ".workflows.results",
}

# Errors that longmc 0.1.0 pickled look for their class there.
sys.modules[f"{__name__}.errors"] = sys.modules["longmc.errors"]


def __getattr__(name: str) -> Any:
    # Late, so that `longmc --help` and the workers import only what they use.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES.get(name, ".workflows.api"), __name__), name)


def __dir__() -> list[str]:
    return __all__
