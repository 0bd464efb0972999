"""Digests of the code in longmc that decides stored numbers, kind by kind.

A digest covers one definition and every definition that it reaches by name. Comments, docstrings,
annotations, layout and the text of errors decide no number, and are left out.
"""

import ast
import importlib.util
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from longmc import validation

from .catalog import INNOVATIONS, METHODS, PROCESSES
from .environment import version_of
from .plan import SHARED_SOURCES, digest_of

_WHOLE_MODULE = "*"
_LOCK = threading.Lock()  # Python 3.11 can fail if two threads parse at once


class _Essentials(ast.NodeTransformer):
    def __init__(self) -> None:
        self.names: set[str] = set()

    def visit_Name(self, node: ast.Name) -> ast.AST:
        self.names.add(node.id)
        return node

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        return node  # the inherited method is slow

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        return ast.Raise()

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        node.annotation = ast.Constant(None)
        return self.generic_visit(node)


@dataclass
class _Module:
    statements: dict[str, list[ast.stmt]] = field(default_factory=dict)
    """By the name that they define; under "", those that define none."""
    imports: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The module and the name behind each name that comes from elsewhere in longmc."""


def _file_of(module: str) -> Path | None:
    """Found by path: importing a module of kernels would load numba."""
    parts = module.split(".")[1:]
    home = Path(validation.__file__).parent
    if parts and parts[0] in ("dgp", "estimators", "experiments"):  # apart, in an editable install
        home = Path(str(importlib.import_module(f"longmc.{parts.pop(0)}").__file__)).parent
    path = home.joinpath(*parts)
    return next((f for f in (path / "__init__.py", path.with_suffix(".py")) if f.is_file()), None)


def _defined_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        names = (node for t in targets for node in ast.walk(t) if isinstance(node, ast.Name))
        return [name.id for name in names if isinstance(name.ctx, ast.Store)] or [""]
    return [] if isinstance(statement, ast.Import | ast.ImportFrom) else [""]


def _imports_in(node: ast.AST) -> Iterator[ast.ImportFrom]:
    """At any depth. Expressions, which are most of a tree, hold none."""
    if isinstance(node, ast.ImportFrom):
        yield node
    for block in ("body", "orelse", "handlers", "finalbody", "cases"):
        for inner in getattr(node, block, ()):
            yield from _imports_in(inner)


@cache
def _read(name: str) -> _Module:
    module, file = _Module(), _file_of(name)
    if file is None:
        return module
    package = name if file.stem == "__init__" else name.rpartition(".")[0]
    tree = ast.parse(file.read_bytes())
    for statement in tree.body:
        for defined in _defined_by(statement):
            module.statements.setdefault(defined, []).append(statement)
    for node in _imports_in(tree):
        origin = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
        for alias in node.names if origin.partition(".")[0] == "longmc" else ():
            module.imports[alias.asname or alias.name] = origin, alias.name
    return module


@cache
def _definition(module: str, name: str) -> tuple[str, set[tuple[str, str]]]:
    """Its text, and the definitions that it mentions."""
    found = _read(module)
    if name == _WHOLE_MODULE:
        return "", {(module, other) for other in found.statements}
    essentials = _Essentials()
    statements = list(filter(None, map(essentials.visit, found.statements.get(name, []))))
    known = (
        other for other in essentials.names if other in found.statements or other in found.imports
    )
    reached = {(module, other) for other in (*known, "")}
    if name in found.imports:
        origin, original = found.imports[name]
        reached |= {(origin, original), (f"{origin}.{original}", _WHOLE_MODULE)}
    return "\n".join(map(ast.unparse, statements)), reached


def _digest_from(*roots: tuple[str, str]) -> str:
    seen, waiting = set(roots), list(roots)
    while waiting:
        new = _definition(*waiting.pop())[1] - seen
        seen |= new
        waiting += new
    return digest_of(sorted(filter(None, (_definition(*place)[0] for place in seen))))[:16]


@cache
def _source(name: str) -> str:
    if name in ("NumPy", "SciPy"):
        return version_of(name.lower())
    if name == "engine":
        return _digest_from((f"{__package__}.task", "Task"))
    kind = (METHODS | PROCESSES | INNOVATIONS).get(name)
    if kind is None:  # of a later longmc
        return ""
    defaults = METHODS[name].function.__kwdefaults__ if name in METHODS else None
    return digest_of([_digest_from((kind.__module__, kind.__name__)), defaults])[:16]


def current_sources(kinds: Iterable[str]) -> dict[str, str]:
    """For each of our kinds, and for what all kinds share, a text that changes with its numbers."""
    with _LOCK:
        return {name: _source(name) for name in sorted({*SHARED_SOURCES, *kinds})}
