"""Whether the grid's axes reach anything. A row must not carry a value that was never used."""

from collections.abc import Iterator, Mapping
from typing import Any

from longmc.expressions import Scope, is_expression, names_in
from longmc.labels import label, token
from longmc.options import builtin_signature, switched

from ..engine.catalog import INNOVATIONS, PROCESSES
from ..plan import Estimator, Spec, parts_of
from .grid import axis_names
from .kinds import Kinds
from .schema import Study


def _texts(given: Any) -> Iterator[str]:
    if isinstance(given, str):
        yield given
    elif isinstance(given, dict | list):
        for item in [*given, *given.values()] if isinstance(given, dict) else given:
            yield from _texts(item)


def names_mentioned(given: Any) -> set[str]:
    """Anywhere in it: more than it can read."""
    return {name for text in _texts(given) for name in names_in(text)}


def _names_read(given: Any, scope: Scope) -> set[str]:
    """Those whose values it takes in this cell. Conditions only select, and do not count."""
    if isinstance(given, str):
        return names_in(given) if given in scope or ":" not in given else set()
    if isinstance(given, list):
        return set().union(*(_names_read(item, scope) for item in given))
    if not isinstance(given, dict):
        return set()
    if "switch" not in given:
        return _names_read([value for key, value in given.items() if key != "where"], scope)
    try:
        case = switched(given, (), scope)[0]
    except ValueError:  # on a swept name
        case = [*given["cases"].values(), given.get("default")]
    inner = (c["switch"] for c in given["cases"].values() if isinstance(c, dict) and "switch" in c)
    return _names_read([str(given["switch"]), *map(str, inner), case], scope)


def sources_of_axes(grid: dict[str, Any]) -> dict[str, set[str]]:
    """For each axis, itself and the earlier ones from which it is computed."""
    sources: dict[str, set[str]] = {}
    for key, given in grid.items():
        names = axis_names({key: given})
        formulas = [t for t in _texts(given) if not t.isidentifier() or "n" in names]
        read = names_mentioned([t for t in formulas if ".." in t or is_expression(t, sources)])
        earlier = set[str]().union(*(sources[name] for name in read & sources.keys()))
        sources |= {name: {name} | earlier for name in names}
    return sources


class AxisUsage:
    def __init__(self, kinds: Kinds, study: Study) -> None:
        self._kinds, self._study = kinds, study
        self._sources = sources_of_axes(study.grid)
        self._used = {"n"}
        self._clashes: dict[str, str] = {}
        """For an axis that is named like an option, a case in which that has another value."""

    def _reaching(self, given: Any, scope: Scope) -> set[str]:
        read = _names_read(given, scope) & self._sources.keys()
        return set[str]().union(*(self._sources[name] for name in {*read, "n"}))

    def see(self, scope: Scope, spec: Spec, estimators: list[Estimator]) -> None:
        """Takes in one cell, and refuses it if its labels would be false."""
        study, entries = self._study, self._study.estimators | self._study.tests
        by_process = self._reaching([study.dgp, study.truth, study.null_d], scope)
        by_method = {e.label: self._reaching(entries[e.label], scope) for e in estimators}
        used = by_process.union(*by_method.values())
        self._used |= used
        by_process |= used & self._sources["n"]
        for axis in scope.keys() - by_process:
            # Elsewhere d or H may be an estimator's option, but a reader takes it for the truth.
            if clash := self._process_clash(axis, scope[axis], spec):
                self._found(axis, scope, clash, refuse=axis not in used or axis in ("d", "H"))
        for estimator in estimators:
            for axis in scope.keys() - by_method[estimator.label] - by_process:
                if clash := self._method_clash(axis, scope[axis], estimator):
                    self._found(axis, scope, clash, refuse=axis not in used)

    def _process_clash(self, axis: str, value: Any, spec: Spec) -> tuple[str, Any] | None:
        values = []
        for part in parts_of(spec):
            if "code" in part:
                defaults = self._kinds.captures.signature(part["code"], ("rng", "size")).defaults
            else:
                defaults = builtin_signature((PROCESSES | INNOVATIONS)[part["kind"]]).defaults
            if axis in (options := defaults | part["options"]):
                values.append(options[axis])
        same = (token(v) in (token(value), token([value])) for v in values)
        return ("the process", values[0]) if values and not any(same) else None

    def _method_clash(self, axis: str, value: Any, estimator: Estimator) -> tuple[str, Any] | None:
        settings: Mapping[str, Any] = estimator.variants[0].settings
        if estimator.code is not None:
            settings = {
                **self._kinds.captures.signature(estimator.code, ("rng",)).defaults,
                **settings,
            }
        if axis in settings and token(settings[axis]) != token(value):
            return estimator.label, settings[axis]
        return None

    def _found(self, axis: str, scope: Scope, clash: tuple[str, Any], refuse: bool) -> None:
        who, actual = clash
        said = (
            f"rows labelled {axis} = {label(scope[axis])} are computed with {axis} = "
            f"{label(actual) or 'its default'} for {who}"
        )
        if refuse:
            raise self._kinds.document.error(
                ("grid", axis),
                f"the axis {axis} is not connected, so {said.replace(' are ', ' would be ', 1)}. "
                f"Connect it by giving {who} the option {axis}: {axis}, or remove the axis",
            )
        self._clashes.setdefault(axis, f"The axis {axis} does not reach everything: {said}.")

    def notes(self) -> list[str]:
        """An axis that only describes others, as a formula or as a zipped name, is in use."""
        describing = {axis for axis, sources in self._sources.items() if sources & self._used}
        for key, given in self._study.grid.items():
            names = axis_names({key: given})
            if len(names) > 1 and self._used & set(names):
                columns = zip(names, zip(*given, strict=True), strict=True)
                describing |= {
                    n for n, values in columns if all(isinstance(v, str) for v in values)
                }
        unused = [
            f"Nothing uses the axis {axis}, so its values change no number. To connect it, write "
            f"it as the value of an option, as in name: {axis}."
            for axis in self._sources
            if axis not in describing
        ]
        return unused + list(self._clashes.values())
