"""Resolving a `kind` and its options, for one cell, into plain data."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from longmc.dgp import Process
from longmc.dgp.contract import Innovations
from longmc.estimators.contract import METHODS
from longmc.expressions import Scope
from longmc.options import Place, builtin_signature, switched
from longmc.validation import OptionError, flag, suggestion

from ..engine.catalog import INNOVATIONS, PROCESSES, build_process
from ..engine.workers import run_isolated
from ..plan import Spec
from ..usercode.capture import Captures
from .document import Document
from .grid import located


class Kinds:
    """Looks up kinds for one study, and gathers the user's code that they name."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.notes: list[str] = []
        self.captures = Captures(document.folder, run_isolated, self.notes)
        self.code = self.captures.code

    def entry(self, given: Any, place: Place, scope: Scope) -> tuple[dict[str, Any], Place]:
        """A mapping with a kind, whichever short form it was written in."""
        with located(self.document, place, scope):
            given, place = switched(given, place, scope)
        if isinstance(given, Process | Innovations):
            given = self._entry_of(given, place)
        entry = dict(given) if isinstance(given, dict) else {"kind": given}
        if entry.get("kind") is None:
            raise self.document.error(place, "the key 'kind' is missing")
        kind = entry["kind"]
        if isinstance(kind, str) and kind in scope:
            entry["kind"] = scope[kind]
        ours = {name: method.function for name, method in METHODS.items()} | PROCESSES | INNOVATIONS
        entry["kind"] = next((name for name in ours if ours[name] is kind), entry["kind"])
        if isinstance(kind, type) and issubclass(kind, Process) and entry["kind"] is kind:
            raise self.document.error(place, f"give an instance of {kind.__name__}, not the class")
        return entry, place

    def _entry_of(self, given: Process | Innovations, place: Place) -> dict[str, Any]:
        if type(given) in (*PROCESSES.values(), *INNOVATIONS.values()):
            return {"kind": given.kind, **_fields(given)}
        if isinstance(given, Innovations):
            raise self.document.error(
                place,
                f"{type(given).__name__} is a subclass, and innovations must be longmc's own; "
                "write the whole process as a function instead",
            )
        # A subclass may simulate anything, so it is the user's own code.
        simulation = self.captures.as_function(given)
        d = {} if given.true_d is None else {"d": _listed(given.true_d)}
        return {"kind": simulation, "batch": True, **d}

    def user_code(self, kind: Any, builtins: Mapping[str, Any]) -> str | None:
        """The digest of the code that a kind names, or None for one of ours."""
        if isinstance(kind, str) and kind in builtins:
            return None
        if not callable(kind) and not (isinstance(kind, str) and ":" in kind):
            hint = "; or your own, as file.py:name"
            raise OptionError("kind", f"unknown kind {kind!r}: {suggestion(kind, builtins)}{hint}")
        try:
            return self.captures.capture(kind).digest
        except ValueError as error:
            raise OptionError("kind", str(error)) from None

    def process(
        self, given: Any, place: Place, scope: Scope, builtins: Mapping[str, Any] = PROCESSES
    ) -> Spec:
        """A valid process, without the options that are at their defaults."""
        entry, place = self.entry(given, place, scope)
        kind = entry.pop("kind")
        with located(self.document, place):
            if builtins is INNOVATIONS and kind in ("normal", "gaussian"):
                return {}
            if builtins is INNOVATIONS and not (isinstance(kind, str) and kind in builtins):
                valid = ["normal", *builtins]
                raise OptionError("kind", f"unknown kind {kind!r}: {suggestion(kind, valid)}")
            digest = self.user_code(kind, builtins)
            spec: Spec = {"kind": kind}
            if digest is None:
                signature = builtin_signature(builtins[kind])
            else:
                batch = flag("batch", entry.pop("batch", False))
                signature = self.captures.signature(digest, ("rng", "size") if batch else ("rng",))
                spec = {"kind": self.code[digest].name, "code": digest, "batch": batch}
            for name in entry:
                if digest is None or name != "d":  # d is the truth, whether passed on or not
                    signature.check_name(name, ())
            signature.check_complete(entry)
        with located(self.document, place, scope):
            options: dict[str, Any] = {}
            for name, value in entry.items():
                if digest is None and name == "components" and isinstance(value, list):
                    options[name] = [
                        self.process(part, (*place, name, index), scope)
                        for index, part in enumerate(value)
                    ]
                elif digest is None and name == "innovations" and value is not None:
                    options[name] = self.process(value, (*place, name), scope, INNOVATIONS) or None
                else:
                    options[name] = signature.value(name, value, scope)
            spec["options"] = options
            built = build_process(spec, self.code)
            if digest is not None:
                series = self.captures.count_series(built, dict(scope))
                spec |= {"series": series} if series and not built.series else {}
            if any("series" in part for part in options.get("components", ()) if digest is None):
                raise OptionError("components", "each component must be a univariate process")
        if digest is None:
            # Validated values, so that one process has one name however it was written.
            nested = {name: options.get(name) for name in ("components", "innovations")}
            spec["options"] = {k: nested.get(k, v) for k, v in _fields(built).items()}
        return spec


def _fields(instance: Any) -> dict[str, Any]:
    values = ((f.name, getattr(instance, f.name), f.default) for f in dataclasses.fields(instance))
    return {name: _listed(value) for name, value, default in values if value != default}


def _listed(value: Any) -> Any:
    return [_listed(item) for item in value] if isinstance(value, tuple) else value
