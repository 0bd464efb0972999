"""Makes every Python process of a test run import a mutant in place of one source file.

The source stays as it is, so nothing can be left mutated, and no kernel is compiled again.
"""

import os
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType

_ORIGINAL, _MUTANT = Path(os.environ["MUTATED_FILE"]), Path(os.environ["MUTANT"])
_get_code = SourceFileLoader.get_code


def _get_mutated_code(loader: SourceFileLoader, name: str) -> CodeType | None:
    if Path(loader.path).name == _ORIGINAL.name and _ORIGINAL.samefile(loader.path):
        return compile(_MUTANT.read_bytes(), loader.path, "exec", dont_inherit=True)
    return _get_code(loader, name)


SourceFileLoader.get_code = _get_mutated_code  # type: ignore[method-assign, assignment]
