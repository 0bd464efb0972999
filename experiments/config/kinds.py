"""Resolving a `kind` and its options, for one cell, into plain data."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from longmc.dgp import Process
from longmc.dgp.contract import Innovations
from longmc.estimators.contract import METHODS
from longmc.validation import OptionError, flag, suggestion

from ..engine.catalog import INNOVATIONS, PROCESSES, build_process
from ..engine.plan import Code, Spec
from ..engine.user_code import loaded
from .capture import capture
from .document import Document, Place
from .expressions import Scope
from .grid import located
from .options import Signature, builtin_signature, signature_of, switched


class Kinds:
    """Looks up kinds for one study, and gathers the user's code that they name."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.code: dict[str, Code] = {}
        self._captured: dict[Any, str] = {}
        self._signatures: dict[tuple[str, tuple[str, ...]], Signature] = {}

    def entry(self, given: Any, place: Place, scope: Scope) -> tuple[dict[str, Any], Place]:
        """A mapping with a kind, whichever short form it was written in."""
        with located(self.document, place, scope):
            given, place = switched(given, place, scope)
        if isinstance(given, Process | Innovations):
            given = {"kind": given.kind, **_fields(given)}
        entry = dict(given) if isinstance(given, dict) else {"kind": given}
        if entry.get("kind") is None:
            raise self.document.error(place, "the key 'kind' is missing")
        kind = entry["kind"]
        if isinstance(kind, str) and kind in scope:
            entry["kind"] = scope[kind]
        for name, method in METHODS.items():
            if kind is method.function:
                entry["kind"] = name
        return entry, place

    def user_code(self, kind: Any, builtins: Mapping[str, Any]) -> str | None:
        """The digest of the code that a kind names, or None for one of ours."""
        if isinstance(kind, str) and kind in builtins:
            return None
        if not callable(kind) and not (isinstance(kind, str) and ":" in kind):
            hint = "; or your own, as file.py:name"
            raise OptionError("kind", f"unknown kind {kind!r}: {suggestion(kind, builtins)}{hint}")
        identity = kind if isinstance(kind, str) else id(kind)
        if identity not in self._captured:
            try:
                code = capture(kind, self.document.folder)
            except ValueError as error:
                raise OptionError("kind", str(error)) from None
            self.code[code.digest] = code
            self._captured[identity] = code.digest
        return self._captured[identity]

    def user_signature(self, digest: str, supplied: tuple[str, ...]) -> Signature:
        if (digest, supplied) not in self._signatures:
            with loaded(self.code[digest]) as function:
                self._signatures[digest, supplied] = signature_of(function, supplied)
        return self._signatures[digest, supplied]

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
                signature = self.user_signature(digest, ("rng", "size") if batch else ("rng",))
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
