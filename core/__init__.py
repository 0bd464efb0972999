"""Monte Carlo studies of long-memory estimators and tests.

`run` runs a study, `load` opens a stored one, and `check` judges one against published numbers or
an earlier run. `estimate` measures the memory of your own series, and `fractional_difference` takes
it out. `dgp` has the processes, and `estimators` the estimators and tests.
"""

import importlib
from typing import TYPE_CHECKING, Any

from . import sources  # noqa: F401  # reads the source files now, before any of them can change
from .version import __version__

if TYPE_CHECKING:
    from . import dgp, estimators, experiments
    from .dgp._fractional_difference import fractional_difference
    from .experiments import check, estimate, load, run

__all__ = [
    "__version__",
    "check",
    "dgp",
    "estimate",
    "estimators",
    "experiments",
    "fractional_difference",
    "load",
    "run",
]


def __getattr__(name: str) -> Any:
    # Late, so that `import longmc` is quick.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name in ("dgp", "estimators", "experiments"):
        return importlib.import_module(f"{__name__}.{name}")
    home = "dgp._fractional_difference" if name == "fractional_difference" else "experiments"
    return getattr(importlib.import_module(f"{__name__}.{home}"), name)


def __dir__() -> list[str]:
    return __all__
