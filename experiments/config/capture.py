"""Freezing the user's own code: its text for the workers, and a digest that changes with it."""

import ast
import base64
import dataclasses
import dis
import functools
import hashlib
import importlib.metadata
import importlib.util
import re
import sys
import sysconfig
import tokenize
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle
import joblib

from ..engine.plan import Code, digest_of
from ..engine.user_code import loaded


def capture(kind: str | Callable[..., Any], folder: Path) -> Code:
    code = _capture_named(kind, folder) if isinstance(kind, str) else _capture_object(kind)
    try:
        with loaded(code) as function:
            if not callable(function):
                raise TypeError("it is not a function")
    except (Exception, SystemExit) as error:
        files = {module["path"] for module in code.modules.values()}
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in files]
        where = f"{Path(frames[-1].filename).name}, line {frames[-1].lineno}: " if frames else ""
        raise ValueError(
            f"cannot load {code.name}: {where}{type(error).__name__}: {error}"
        ) from None
    return code


def _is_installed(path: str | None) -> bool:
    if not path or path in ("built-in", "frozen"):
        return True
    parts = Path(path).parts
    library = path.startswith(sysconfig.get_path("stdlib"))
    return library or "site-packages" in parts or "dist-packages" in parts


def _version(package: str) -> str:
    try:
        return importlib.metadata.version(package)
    except (importlib.metadata.PackageNotFoundError, ValueError):
        return ",".join(map(importlib.metadata.version, _distributions().get(package, [])))


_distributions = functools.cache(importlib.metadata.packages_distributions)


class _Imports:
    """The user's modules that some code reaches by import, and the versions of all others."""

    def __init__(self, roots: list[Path]) -> None:
        self.roots = roots
        self.modules: dict[str, dict[str, Any]] = {}
        self.versions: dict[str, str] = {}

    def add_file(self, name: str, path: Path, package: bool = False) -> None:
        try:
            source = ""  # a package may be a bare folder
            if not package or path.exists():
                with tokenize.open(path) as file:
                    source = file.read()
            tree = ast.parse(source)
        except OSError as error:
            raise ValueError(f"cannot read {path}: {error.strerror}") from None
        except (SyntaxError, ValueError) as error:
            line = (
                f", line {error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
            )
            raise ValueError(
                f"{path.name}{line}: {type(error).__name__}: {error.args[0]}"
            ) from None
        self.modules[name] = {"path": str(path), "source": source, "package": package}
        for target in _imported_names(tree, name if package else name.rpartition(".")[0]):
            self.add(target)

    def add(self, name: str) -> None:
        top, *rest = name.split(".")
        if not top or top == "longmc" or top in sys.stdlib_module_names or top in self.versions:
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
        """Where a top-level module of the user's is, without its suffix."""
        for root in self.roots:
            if (root / f"{top}.py").is_file() or (root / top / "__init__.py").is_file():
                return root / top
        try:
            spec = importlib.util.find_spec(top)
        except (ImportError, ValueError):
            return None
        if spec is None:
            return next((root / top for root in self.roots if (root / top).is_dir()), None)
        path = next(iter(spec.submodule_search_locations or []), spec.origin)
        return None if path is None or _is_installed(path) else Path(path).with_suffix("")

    def contents(self) -> Any:
        return {name: module["source"] for name, module in self.modules.items()}, self.versions


def _imported_names(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = package.rsplit(".", node.level - 1)[:1] if node.level else []
            base = ".".join([*parents, *filter(None, [node.module])])
            yield from (f"{base}.{alias.name}" for alias in node.names)


def _capture_named(name: str, folder: Path) -> Code:
    target, _, attribute = name.rpartition(":")
    installed = ""
    if target.endswith(".py"):
        path = folder / Path(target).expanduser()
        imports = _Imports([path.parent])
        # Under a name of its own, the file cannot shadow a module that something else needs.
        module = "_longmc_user_" + re.sub(r"\W", "_", path.stem)
        imports.add_file(module, path)
    elif all(part.isidentifier() for part in target.split(".")):
        module, imports = target, _Imports([folder, Path.cwd()])
        imports.add(module)
        if module not in imports.modules:
            installed = _installed_text(module)
    else:
        raise ValueError(f"'{name}' must be file.py:name or package.module:name")
    digest = digest_of([attribute, module, installed, imports.contents()])
    return Code(name, digest, module, attribute, imports.modules)


def _installed_text(module: str) -> str:
    try:
        spec = importlib.util.find_spec(module)
        return hashlib.sha256(Path(spec.origin or "").read_bytes()).hexdigest() if spec else ""
    except Exception:  # loading it will give the reason
        return ""


def _capture_object(function: Callable[..., Any]) -> Code:
    """Pickles vary between restarts of one notebook, so the digest is of what the code says."""
    name = getattr(function, "__name__", type(function).__name__)
    imports = _Imports([])
    try:
        digest = digest_of([_essence(function, imports, set()), imports.contents()])
        pickled = base64.b64encode(_pickle_by_value(function, list(imports.modules))).decode()
    except Exception as error:
        raise ValueError(f"{name} cannot be sent to workers: {error}") from None
    return Code(name, digest, modules=imports.modules, pickle=pickled)


def _pickle_by_value(function: Callable[..., Any], own: list[str]) -> bytes:
    """What runs must be the function in memory, even if its file has changed since."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in own if name in sys.modules and name not in registered]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(function))
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _essence(value: Any, imports: _Imports, seen: set[int]) -> Any:
    def inner(*parts: Any) -> list[Any]:
        return [_essence(part, imports, seen) for part in parts]

    if isinstance(value, str | bytes | int | float | complex | None):
        return repr(value)
    if isinstance(value, list | tuple):
        return inner(*value)
    if isinstance(value, dict):
        return inner(*value.items())
    if isinstance(value, set | frozenset):
        return sorted(map(repr, inner(*value)))
    if id(value) in seen:
        return "again"
    seen.add(id(value))
    if isinstance(value, ModuleType):
        imports.add(value.__name__)
        members = vars(value).items() if _is_own(value.__name__) else ()
        return inner(value.__name__, {k: v for k, v in members if not k.startswith("__")})
    if isinstance(value, CodeType):
        return inner(value.co_code, value.co_consts, value.co_names, value.co_varnames)
    if isinstance(value, functools.partial):
        return inner(value.func, value.args, value.keywords)
    if isinstance(value, MethodType):
        return inner(value.__func__, value.__self__)
    if isinstance(value, property):
        return inner(value.fget)
    home = getattr(value, "__module__", None) or "builtins"
    own = _is_own(home)
    if home != "__main__":
        imports.add(home)
    if isinstance(value, FunctionType) and (own or "<" in value.__qualname__):
        for name in _imports_within(value.__code__):
            imports.add(name)
        used = {n: value.__globals__[n] for n in _names(value.__code__) if n in value.__globals__}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return inner(value.__code__, value.__defaults__, value.__kwdefaults__, cells, used)
    if isinstance(value, type) and own:
        body = {k: v for k, v in vars(value).items() if callable(v) or not k.startswith("_")}
        return inner(value.__bases__, body)
    if hasattr(value, "__wrapped__"):  # numba's and functools' decorators
        return inner(value.__wrapped__)
    if isinstance(value, type | FunctionType):
        return f"{home}.{value.__qualname__}"
    if own and hasattr(value, "__dict__"):
        return inner(type(value), vars(value))
    return repr(value) if dataclasses.is_dataclass(value) else joblib.hash(value)


def _is_own(module: str) -> bool:
    top = module.partition(".")[0]
    if top == "longmc" or top in sys.stdlib_module_names:
        return False
    path = getattr(sys.modules.get(module), "__file__", None)
    return module == "__main__" or path is None or not _is_installed(path)


def _nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested_code(constant)


def _names(code: CodeType) -> list[str]:
    return sorted({name for part in _nested_code(code) for name in part.co_names})


def _imports_within(code: CodeType) -> list[str]:
    steps = (step for part in _nested_code(code) for step in dis.get_instructions(part))
    return [step.argval for step in steps if step.opname == "IMPORT_NAME"]
