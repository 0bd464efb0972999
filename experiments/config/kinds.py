"""Resolving a `kind` and its options, for one cell, into plain data."""

import dataclasses
from collections.abc import Collection
from typing import Any

from longmc.dgp import Process
from longmc.dgp.contract import Innovations
from longmc.estimators.contract import METHODS
from longmc.expressions import Scope
from longmc.options import Place, Signature, builtin_signature, switched
from longmc.validation import OptionError, flag, suggestion

from ..engine.catalog import INNOVATIONS, PROCESSES, build_process
from ..engine.workers import run_isolated
from ..plan import Spec
from ..usercode.capture import Captures, names_code
from .document import Document
from .grid import located
from .notes import Notes
from .python_values import as_given
from .user_options import Receiver, UserOptions

_WHAT_KEYS_DO = {
    "differences": "difference the series",
    "categories": "count its choices",
    "files": "watch those files",
    "tail": "make its t-ratio one-sided",
}


class Kinds:
    """Looks up the kinds of one study, and gathers its notes and the user's code that it names."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.notes = Notes()
        self.captures = Captures(document.folder_for, run_isolated, self.notes)
        self.code = self.captures.code
        self.user_options = UserOptions(document.data, self.captures, self.notes)

    def entry(self, given: Any, place: Place, scope: Scope) -> tuple[dict[str, Any], Place]:
        """Return a mapping with a kind, whichever short form it was written in, and its place."""
        with located(self.document, place, scope):
            given, place = switched(given, place, scope)
        if isinstance(given, Process | Innovations):
            given = self._entry_of_instance(given, place)
        entry = dict(given) if isinstance(given, dict) else {"kind": given}
        kind = entry.get("kind")
        if kind is None:
            raise self.document.error(place, "the key 'kind' is missing")
        if isinstance(kind, str):
            entry["kind"] = scope.get(kind, kind)  # an axis may hold the kind
            return entry, place
        built_in = {name: method.function for name, method in METHODS.items()}
        for name, ours in (built_in | PROCESSES | INNOVATIONS).items():
            if kind is ours:
                return entry | {"kind": name}, place
        if isinstance(kind, type) and issubclass(kind, Process):
            raise self.document.error(place, f"give an instance of {kind.__name__}, not the class")
        return entry, place

    def _entry_of_instance(self, given: Process | Innovations, place: Place) -> dict[str, Any]:
        if type(given) in (*PROCESSES.values(), *INNOVATIONS.values()):
            return {"kind": given.kind, **_options_of(given)}
        if isinstance(given, Innovations):
            raise self.document.error(
                place,
                f"{type(given).__name__} is a subclass, and innovations must be longmc's own; "
                "write the whole process as a function instead",
            )
        # A subclass may simulate anything, so it is the user's own code.
        entry = {"kind": self.captures.as_function(given), "batch": True}
        return entry if given.true_d is None else entry | {"d": _with_lists(given.true_d)}

    def user_code(self, kind: Any, built_in: Collection[str]) -> str | None:
        """Capture the code that a kind names, and return its digest; None for a built-in kind."""
        if isinstance(kind, str) and kind in built_in:
            return None
        if not callable(kind) and not (isinstance(kind, str) and names_code(kind)):
            hint = f"{suggestion(kind, built_in)}; or your own, as file.py:name"
            raise OptionError("kind", f"unknown kind {kind!r}: {hint}")
        try:
            return self.captures.capture(kind).digest
        except ValueError as error:
            raise OptionError("kind", str(error)) from None

    def is_ours(self, key: str, given: Collection[str], signature: Signature, owner: str) -> bool:
        """Return whether a key such as files is longmc's, and not an option of the user's function.

        It is the function's if that takes it, since studies are older than these keys.
        """
        if key in given and signature.takes_any_keyword and not signature.has_parameter(key):
            self.notes.append(
                f"{owner} takes any keyword, so {key} is passed to it, and longmc does not "
                f"{_WHAT_KEYS_DO[key]}."
            )
        return not signature.accepts(key)

    def process(self, given: Any, place: Place, scope: Scope) -> Spec:
        """Return a valid process for one cell."""
        options, place = self.entry(given, place, scope)
        kind = options.pop("kind")
        with located(self.document, place):
            digest = self.user_code(kind, PROCESSES)
        if digest is None:
            return self._built_in(kind, options, place, scope)
        return self._users_process(digest, options, place, scope)

    def _innovations(self, given: Any, place: Place, scope: Scope) -> Spec | None:
        """Return valid innovations, or None for normal ones."""
        options, place = self.entry(given, place, scope)
        kind = options.pop("kind")
        if kind in ("normal", "gaussian"):
            self.notes += [
                f"Normal innovations have no option {name}; it is ignored." for name in options
            ]
            return None
        with located(self.document, place):
            if not (isinstance(kind, str) and kind in INNOVATIONS):
                hint = suggestion(kind, ["normal", *INNOVATIONS])
                raise OptionError("kind", f"unknown kind {kind!r}: {hint}")
        return self._built_in(kind, options, place, scope)

    def _built_in(self, kind: str, given: dict[str, Any], place: Place, scope: Scope) -> Spec:
        """Return one of our processes or innovations, less any option at its default."""
        signature = builtin_signature((PROCESSES | INNOVATIONS)[kind])
        with located(self.document, place):
            for name in given:
                signature.check_name(name, ())
            signature.check_complete(given)
        with located(self.document, place, scope):
            options: dict[str, Any] = {}
            for name, value in given.items():
                if name == "components" and isinstance(value, list):
                    options[name] = [
                        self.process(part, (*place, name, index), scope)
                        for index, part in enumerate(value)
                    ]
                elif name == "innovations" and value is not None:
                    options[name] = self._innovations(value, (*place, name), scope)
                else:
                    options[name] = signature.value(name, value, scope)
            built = build_process({"kind": kind, "options": options}, self.code)
            if any("series" in part for part in options.get("components", ())):
                raise OptionError("components", "each component must be a univariate process")
        # The values as validation left them, so that one process is one spec however it is written
        validated = _options_of(built)
        for name in validated.keys() & {"components", "innovations"}:
            validated[name] = options.get(name)
        return {"kind": kind, "options": validated}

    def _users_process(
        self, digest: str, given: dict[str, Any], place: Place, scope: Scope
    ) -> Spec:
        with located(self.document, place):
            batch = flag("batch", given.pop("batch", False))
            signature = self.captures.signature(digest, ("rng", "size") if batch else ("rng",))
            if self.is_ours("files", given, signature, f"The process {self.code[digest].name}"):
                self.captures.declare_files(digest, as_given(given.pop("files", [])))
            digest = self.captures.for_options(digest, list(given), is_process=True, batch=batch)
            signature = self.captures.signature(digest, ("rng", "size") if batch else ("rng",))
            for name in given:
                if name != "d":  # d states the truth, whether the function takes it or not
                    signature.check_name(name, ())
            signature.check_complete(given)
        spec: Spec = {"kind": self.code[digest].name, "code": digest, "batch": batch}
        with located(self.document, place, scope):
            receiver = Receiver(f"The process {spec['kind']}", signature, is_process=True)
            options = {k: self.user_options.value(receiver, k, v, scope) for k, v in given.items()}
            spec["options"], objects = self.user_options.stored(options)
            if objects:
                spec["objects"] = objects
            process = build_process(spec, self.code)
            trial = self.captures.trial_of(process, scope)
        if trial.series and not process.series:  # else a list for d has shown it
            spec["series"] = trial.series
        if trial.truths:
            spec["truths"] = list(trial.truths)
        return spec


def _options_of(instance: Any) -> dict[str, Any]:
    """Return the fields of a built-in process that are not at their defaults."""
    options = {}
    for field in dataclasses.fields(instance):
        value = getattr(instance, field.name)
        if value != field.default:
            options[field.name] = _with_lists(value)
    return options


def _with_lists(value: Any) -> Any:
    """Return the value with lists for its tuples, as a study writes it."""
    return [_with_lists(item) for item in value] if isinstance(value, tuple) else value
