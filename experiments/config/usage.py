"""Whether the grid's axes reach anything. A row must not carry a value that was never used."""

from typing import Any, NamedTuple

from longmc.expressions import Scope, names_in
from longmc.labels import label, token
from longmc.options import builtin_signature, switched

from ..engine.catalog import INNOVATIONS, PROCESSES
from ..plan import Estimator, Spec, parts_of
from .dependencies import names_in_key, sources_of_axes
from .kinds import Kinds
from .schema import Study


class _Clash(NamedTuple):
    """An option that is named like an axis, and has another value."""

    owner: str
    value: Any


class AxisUsage:
    """Follows, cell by cell, which axes reach the process and the estimators."""

    def __init__(self, kinds: Kinds, study: Study) -> None:
        self._kinds, self._study = kinds, study
        self._sources = sources_of_axes(study.grid)
        self._used = {"n"}
        self._clash_notes: dict[str, str] = {}

    def see(self, scope: Scope, spec: Spec, estimators: list[Estimator]) -> None:
        """Take in one cell. Raises an InputError if the labels of its rows would be false."""
        study, entries = self._study, self._study.estimators | self._study.tests
        by_process = self._axes_reaching(
            [study.dgp, study.truth, study.null_d, study.holdout], scope
        )
        by_method = {e.label: self._axes_reaching(entries[e.label], scope) for e in estimators}
        used = by_process.union(*by_method.values())
        self._used |= used
        others = [axis for axis in scope if axis not in by_process]
        for axis in others:
            clash = self._clash_in_process(axis, scope[axis], spec)
            if clash is not None:
                # d or H may serve as an estimator's option, but a reader takes it for the truth.
                self._report(axis, scope, clash, refuse=axis not in used or axis in ("d", "H"))
        for estimator in estimators:
            for axis in others:
                if axis not in by_method[estimator.label]:
                    clash = self._clash_in_method(axis, scope[axis], estimator)
                    if clash is not None:
                        self._report(axis, scope, clash, refuse=axis not in used)

    def notes(self) -> list[str]:
        """Return a sentence on each axis that nothing uses, and on each that misses an option."""
        # An axis that only describes others, as a formula or as a zipped name, is in use.
        in_use = {axis for axis, sources in self._sources.items() if sources & self._used}
        for key, entries in self._study.grid.items():
            names = names_in_key(key)
            if len(names) > 1 and self._used.intersection(names):
                for position, name in enumerate(names):
                    if all(isinstance(entry[position], str) for entry in entries):
                        in_use.add(name)
        unused = [
            f"Nothing uses the axis {axis}, so its values change no number. To connect it, write "
            f"it as the value of an option, as in name: {axis}."
            for axis in self._sources
            if axis not in in_use
        ]
        return unused + list(self._clash_notes.values())

    def _axes_reaching(self, given: Any, scope: Scope) -> set[str]:
        """Return the axes on which a part of the study depends in this cell, n always."""
        axes: set[str] = set()
        for name in {"n", *_names_read(given, scope)}:
            axes |= self._sources.get(name, set())
        return axes

    def _clash_in_process(self, axis: str, value: Any, spec: Spec) -> _Clash | None:
        """Return a clash if the process has options of that name, and none has that value."""
        values = []
        for part in parts_of(spec):
            if "code" in part:
                signature = self._kinds.captures.signature(part["code"], ("rng", "size"))
            else:
                signature = builtin_signature((PROCESSES | INNOVATIONS)[part["kind"]])
            options = signature.defaults | part["options"]
            if axis in options:
                values.append(options[axis])
        same = {token(value), token([value])}  # ar: 0.5 is ar: [0.5]
        if not values or same.intersection(map(token, values)):
            return None
        return _Clash("the process", values[0])

    def _clash_in_method(self, axis: str, value: Any, estimator: Estimator) -> _Clash | None:
        """Return a clash if the estimator has an option of that name with another value."""
        options: dict[str, Any] = dict(estimator.variants[0].settings)
        if estimator.code is not None:
            options = self._kinds.captures.signature(estimator.code, ("rng",)).defaults | options
        if axis in options and token(options[axis]) != token(value):
            return _Clash(estimator.label, options[axis])
        return None

    def _report(self, axis: str, scope: Scope, clash: _Clash, refuse: bool) -> None:
        rows = f"rows labelled {axis} = {label(scope[axis])}"
        computed = f"computed with {axis} = {label(clash.value) or 'its default'} for {clash.owner}"
        if refuse:
            raise self._kinds.document.error(
                ("grid", axis),
                f"the axis {axis} is not connected, so {rows} would be {computed}. Connect it by "
                f"giving {clash.owner} the option {axis}: {axis}, or remove the axis",
            )
        note = f"The axis {axis} does not reach everything: {rows} are {computed}."
        self._clash_notes.setdefault(axis, note)


def _names_read(given: Any, scope: Scope) -> set[str]:
    """Return the names whose values a part of the study takes in this cell.

    A condition under `where` only selects, and does not count.
    """
    if isinstance(given, str):
        names_a_function = ":" in given
        return set() if names_a_function else names_in(given)
    if isinstance(given, list):
        return {name for item in given for name in _names_read(item, scope)}
    if not isinstance(given, dict):
        return set()
    if "switch" not in given:
        return _names_read([value for key, value in given.items() if key != "where"], scope)
    cases = list(given["cases"].values())
    try:
        selected, _ = switched(given, (), scope)
    except ValueError:  # it switches on a swept name, so any case may be taken
        selected = [*cases, given.get("default")]
    switches = [given, *(case for case in cases if isinstance(case, dict) and "switch" in case)]
    return _names_read([*(str(switch["switch"]) for switch in switches), selected], scope)
