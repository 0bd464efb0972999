"""The kinds on offer, and building them from plain data."""

from collections.abc import Mapping
from typing import Any

from longmc import dgp
from longmc.dgp.contract import Innovations
from longmc.estimators.contract import METHODS, Method

from ..plan import Code, Spec
from ..usercode.call import UserProcess, function_of

__all__ = ["INNOVATIONS", "METHODS", "PROCESSES", "build_method", "build_process"]

_EXPORTS = [getattr(dgp, name) for name in dgp.__all__]
PROCESSES = {c.kind: c for c in _EXPORTS if issubclass(c, dgp.Process) and c is not dgp.Process}
INNOVATIONS = {c.kind: c for c in _EXPORTS if issubclass(c, Innovations)}


def build_process(spec: Spec, code: Mapping[str, Code]) -> Any:
    """Return the process, or the innovations, that a spec describes."""
    options = dict(spec["options"])
    if "code" in spec:
        return UserProcess(
            function_of(code, spec["code"], options, spec.get("objects", {})),
            spec["batch"],
            spec.get("series", 0),
            spec.get("truths", ()),
        )
    if isinstance(options.get("components"), list):
        options["components"] = [build_process(part, code) for part in options["components"]]
    if options.get("innovations"):
        options["innovations"] = build_process(options["innovations"], code)
    return (PROCESSES | INNOVATIONS)[spec["kind"]](**options)


def build_method(kind: str, n: int, q: int, options: Mapping[str, Any]) -> Method:
    """Return a built-in method for that sample size. Raises a ValueError for a bad option."""
    method: Any = METHODS[kind]
    if not method.univariate and not q:
        raise ValueError(f"{kind} needs a multivariate process, such as multivariate_fi")
    sizes = (n, q) if method.multivariate else (n,)
    defaults = {k: v for k, v in method.function.__kwdefaults__.items() if k != "axis"}
    built: Method = method(*sizes, **{**defaults, **options})
    return built
