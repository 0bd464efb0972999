"""Calling the user's code: as an estimator or a test, as a process, or plainly."""

from typing import Any

from ..plan import Code
from . import worker_position
from .choices import unlisted_value
from .estimators import UserFits, fit_user
from .function import UserFunction, function_of
from .loading import files_read_by, loaded, start_run
from .processes import UserProcess, draw_paths
from .seeding import Errors

__all__ = [
    "Errors",
    "UserFits",
    "UserFunction",
    "UserProcess",
    "draw_paths",
    "files_read_by",
    "fit_user",
    "function_of",
    "items_of",
    "start_run",
    "unlisted_value",
    "worker_position",
]


def items_of(code: Code, *arguments: Any) -> list[Any]:
    """Call a function that returns or yields items, such as a paper's formulas, and list them."""
    with loaded(code) as function:
        return list(function(*arguments))
