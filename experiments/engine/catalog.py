"""The kinds on offer, and building them from plain data."""

import hashlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from longmc import dgp, estimators
from longmc.dgp.contract import Innovations
from longmc.estimators.contract import METHODS, Method

from .plan import Code, Spec
from .user_methods import UserProcess

_EXPORTS = [getattr(dgp, name) for name in dgp.__all__]
PROCESSES = {c.kind: c for c in _EXPORTS if issubclass(c, dgp.Process) and c is not dgp.Process}
INNOVATIONS = {c.kind: c for c in _EXPORTS if issubclass(c, Innovations)}


def build_process(spec: Spec, code: Mapping[str, Code]) -> Any:
    """A process, or its innovations."""
    options = dict(spec["options"])
    if "code" in spec:
        return UserProcess(code[spec["code"]], options, spec["batch"])
    if isinstance(options.get("components"), list):
        options["components"] = [build_process(part, code) for part in options["components"]]
    if options.get("innovations"):
        options["innovations"] = build_process(options["innovations"], code)
    return (PROCESSES | INNOVATIONS)[spec["kind"]](**options)


def build_method(kind: str, n: int, q: int, options: Mapping[str, Any]) -> Method:
    method: Any = METHODS[kind]
    if method.multivariate and not q:
        raise ValueError(f"{kind} needs a multivariate process, such as multivariate_fi")
    sizes = (n, q) if method.multivariate else (n,)
    built: Method = method(*sizes, **{**method.function.__kwdefaults__, **options})
    return built


@cache
def engine_digest() -> str:
    """Changes with the code that makes stored numbers, and with NumPy, whose streams may change."""
    here = Path(__file__).parent
    names = ("block", "catalog", "statistics", "tally", "user_code", "user_methods")
    files = [here / f"{name}.py" for name in names]
    for package in (dgp, estimators):
        files += sorted(Path(str(package.__file__)).parent.rglob("*.py"))
    digest = hashlib.sha256(np.__version__.encode())
    for file in files:
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:32]
