"""The text of the user's modules that some code imports."""

import ast
import functools
import importlib.metadata
import importlib.util
import sys
import tokenize
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..plan import digest_of
from ..store.provenance import current_sources
from .modules import is_installed

_distributions = functools.cache(importlib.metadata.packages_distributions)


def _version(package: str) -> str:
    """Return the version of what installs an imported name, as scikit-learn does sklearn."""
    try:
        return importlib.metadata.version(package)
    except (importlib.metadata.PackageNotFoundError, ValueError):
        return ",".join(map(importlib.metadata.version, _distributions().get(package, [])))


class Imports:
    """The user's modules that some code reaches by import, and the versions of all others."""

    def __init__(self, roots: list[Path]) -> None:
        self.roots = roots
        self.modules: dict[str, dict[str, Any]] = {}
        self.versions: dict[str, str] = {}

    def add_file(self, name: str, path: Path, package: bool = False) -> None:
        """Add a file as the module of that name, with all that it imports.

        Raises a ValueError if it cannot be read or parsed.
        """
        try:
            source = ""  # a package may be a bare folder
            if not package or path.exists():
                with tokenize.open(path) as file:
                    source = file.read()
            tree = ast.parse(source)
        except OSError as error:
            raise ValueError(f"cannot read {path}: {error.strerror}") from None
        except (SyntaxError, ValueError) as error:
            number = error.lineno if isinstance(error, SyntaxError) else None
            line = f", line {number}" if number else ""
            raise ValueError(
                f"{path.name}{line}: {type(error).__name__}: {error.args[0]}"
            ) from None
        self.modules[name] = {"path": str(path), "source": source, "package": package}
        for target in imported_names(tree, name if package else name.rpartition(".")[0]):
            self.add(target)

    def add(self, name: str) -> None:
        """Add an imported name: the user's modules along it, or the version of its package."""
        top, *rest = name.split(".")
        if not top or top in sys.stdlib_module_names or top in self.versions:
            return
        if top == "longmc":
            self.versions[top] = digest_of(current_sources())
            return
        location = self._locate(top)
        if location is None:
            self.versions[top] = _version(top)
            return
        for depth in range(len(rest) + 1):
            dotted, path = ".".join([top, *rest[:depth]]), location.joinpath(*rest[:depth])
            if dotted in self.modules:
                continue
            if path.with_suffix(".py").is_file() and not (path / "__init__.py").is_file():
                self.add_file(dotted, path.with_suffix(".py"))
            elif path.is_dir():
                self.add_file(dotted, path / "__init__.py", package=True)

    def _locate(self, top: str) -> Path | None:
        """Return the path of a top-level module of the user's, less its suffix; else None."""
        for root in self.roots:
            if (root / f"{top}.py").is_file() or (root / top / "__init__.py").is_file():
                return root / top
        try:
            spec = importlib.util.find_spec(top)
        except (ImportError, ValueError):
            return None
        if spec is None:  # a bare folder is a package too
            folders = [root / top for root in self.roots if (root / top).is_dir()]
            return folders[0] if folders else None
        path = next(iter(spec.submodule_search_locations or []), spec.origin)
        return None if path is None or is_installed(path) else Path(path).with_suffix("")

    def contents(self) -> Any:
        """Return all that identifies the code: the texts without paths, and the versions."""
        return {name: module["source"] for name, module in self.modules.items()}, self.versions


def imported_names(tree: ast.AST, package: str) -> Iterator[str]:
    """Yield every name that a module of that package imports, at any depth, made absolute."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parts = [node.module] if node.module else []
            if node.level:  # each dot after the first goes up one package
                parts.insert(0, package.rsplit(".", node.level - 1)[0])
            base = ".".join(parts)
            yield from (f"{base}.{alias.name}" for alias in node.names)
