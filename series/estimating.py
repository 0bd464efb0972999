"""Estimates and tests on a user's own series, as plain records."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from longmc.caller import argument
from longmc.errors import InputError
from longmc.estimators import EstimationWarning
from longmc.estimators.contract import METHODS, method_signature
from longmc.progress import progress_bar
from longmc.validation import Array, suggestion

from .preparing import common_stretch
from .reading.extracting import Series

JOINT = "multivariate_local_whittle"
Record = dict[str, Any]
_VALUES_AT_ONCE = 1 << 19
_FIRST_BATCH = 16


@dataclass(frozen=True)
class Chosen:
    kind: str
    options: dict[str, Any]

    @property
    def is_test(self) -> bool:
        return bool(METHODS[self.kind].tail)

    def __call__(self, x: Array, n: int, **more: Any) -> Any:
        function = METHODS[self.kind].function
        signature = method_signature(self.kind)
        options = {k: signature.value(k, v, {"n": n}) for k, v in self.options.items()}
        with warnings.catch_warnings(action="ignore", category=EstimationWarning):
            return function(x, **(options | more))  # the result has their texts


def choose(
    methods: Sequence[str],
    tests: Sequence[str],
    options: Mapping[str, Any],
    bandwidths: Sequence[Any],
) -> list[Chosen]:
    """Each option goes to those of the kinds that have it, and so does each bandwidth."""
    for flag, kinds, is_test in (
        (argument("method"), methods, False),
        (argument("test"), tests, True),
    ):
        valid = sorted(kind for kind in METHODS if bool(METHODS[kind].tail) == is_test)
        for kind in (kind for kind in kinds if kind not in valid):
            if kind in METHODS:
                other = argument("method" if is_test else "test")
                raise InputError(f"{flag}: {kind} goes with {other}")
            raise InputError(f"{flag}: unknown kind '{kind}': {suggestion(kind, valid)}")
    offered = {kind: method_signature(kind).defaults for kind in (*methods, *tests)}
    valid_options = dict.fromkeys(name for names in offered.values() for name in names)
    for name in {*options, *(["m"] if bandwidths else [])} - valid_options.keys():
        raise InputError(
            f"{' or '.join(offered)} has no option '{name}': {suggestion(name, valid_options)}"
        )
    chosen = []
    for kind, names in offered.items():
        own = {name: value for name, value in options.items() if name in names}
        ms = [m for m in bandwidths if "m" in names and not (kind in tests and m in _RULES)]
        chosen += [Chosen(kind, own | {"m": m}) for m in ms] or [Chosen(kind, own)]
    return chosen


_RULES = [word for method in METHODS.values() for word in method.rules]


@dataclass(frozen=True)
class _Piece:
    """A series, or one window of it."""

    series: Series
    start: int
    stop: int
    is_window: bool

    @property
    def values(self) -> Array:
        return self.series.values[self.start : self.stop]

    def keys(self) -> Record:
        keys: Record = {"column": self.series.name}
        if self.series.group is not None:
            keys["group"] = self.series.group
        if self.is_window:
            keys |= {
                "start": self.series.time_label(self.start),
                "end": self.series.time_label(self.stop - 1),
            }
        return keys


@dataclass(frozen=True)
class Request:
    chosen: list[Chosen]
    level: float = 0.95
    window: int | None = None
    step: int | None = None
    differences: int = 0
    joint: bool = False
    progress: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.level < 1:
            raise InputError(
                f"{argument('level')} must be between 0 and 1, such as 0.95, not {self.level:g}"
            )
        if self.step is not None and self.window is None:
            raise InputError(f"{argument('step')} needs {argument('window')}")

    def is_joint(self, method: Chosen) -> bool:
        kind = METHODS[method.kind]
        return not kind.univariate or (kind.multivariate and self.joint)

    def pieces(self, series: Series) -> list[_Piece]:
        n = len(series.values)
        if self.window is None:
            return [_Piece(series, 0, n, False)]
        if self.window > n:
            raise InputError(
                f"{argument('window', self.window)}: '{series.name}' has only {n} values"
            )
        starts = range(0, n - self.window + 1, self.step or 1)
        return [_Piece(series, start, start + self.window, True) for start in starts]


def records_of(found: list[Series], request: Request) -> list[Record]:
    """By method, then series, then window. Each test stands beside the estimates of its piece."""
    pieces = [piece for series in found for piece in request.pieces(series)]
    results: list[tuple[Chosen, list[tuple[_Piece, Record]]]] = []
    with progress_bar("estimate", len(pieces) * len(request.chosen), request.progress) as advance:
        for method in request.chosen:
            if request.is_joint(method):
                results.append((method, list(_jointly(method, found, request, advance))))
            else:
                each = _singly(method, pieces, request, advance)
                results.append((method, list(zip(pieces, each, strict=True))))
    tests: dict[tuple[Any, ...], dict[str, dict[Any, Record]]] = {}
    for method, outcomes in results:
        for piece, fields in outcomes if method.is_test else ():
            by_kind = tests.setdefault(tuple(piece.keys().values()), {})
            by_kind.setdefault(method.kind, {})[method.options.get("m")] = fields
    records = []
    for method, outcomes in results:
        for piece, fields in () if method.is_test else outcomes:
            keys = piece.keys()
            beside = tests.get(tuple(keys.values()), {}).items()
            said = {name: fields.pop(name) for name in ("warnings", "notes")}
            # A test at the same bandwidth, or else at its first
            own = {
                kind: at.get(method.options.get("m"), next(iter(at.values())))
                for kind, at in beside
            }
            records.append({**keys, "method": method.kind, **fields, **own, **said})
    return records


def _singly(
    method: Chosen, pieces: list[_Piece], request: Request, advance: Callable[[float], None]
) -> list[Record]:
    """Pieces of one length go through the batch kernels together."""
    by_length: dict[int, list[int]] = {}
    for position, piece in enumerate(pieces):
        by_length.setdefault(piece.stop - piece.start, []).append(position)
    found: dict[int, Record] = {}
    for n, positions in by_length.items():
        size = _FIRST_BATCH if request.progress else len(positions)  # small, so that progress shows
        while positions:
            size = max(min(size, _VALUES_AT_ONCE // n), 1)
            some, positions = positions[:size], positions[size:]
            found |= zip(
                some,
                _batch(method, [pieces[i] for i in some], request, len(pieces) > 1),
                strict=True,
            )
            advance(len(some))
            size *= 2
    return [found[position] for position in range(len(pieces))]


def _batch(
    method: Chosen, pieces: list[_Piece], request: Request, one_of_many: bool
) -> list[Record]:
    x = np.array([piece.values for piece in pieces])
    try:
        fit = method(x, x.shape[1], axis=1)
    except ValueError as error:
        if len(pieces) > 1 and "constant" in str(error):  # find which
            return [fields for piece in pieces for fields in _batch(method, [piece], request, True)]
        if pieces[0].is_window and "constant" in str(error):
            return [_no_estimate(method, pieces[0], request)]
        said = str(error).replace("series 0 is", "the series is")
        raise InputError(f"{_name(pieces[0].series)}, {method.kind}: {said}") from None
    main = fit.statistic if method.is_test else fit.d
    if not one_of_many and np.isnan(main[0]):
        why = "there is no statistic" if method.is_test else fit.warnings[0][0]
        raise InputError(f"{_name(pieces[0].series)}, {method.kind}: {why}")
    numbers = {"m": fit.m} | (_of_test(fit) if method.is_test else _of_estimate(fit, request))
    numbers |= {
        k: np.column_stack(v) if isinstance(v, tuple) else v for k, v in fit.details.items()
    }
    columns = [v.tolist() if isinstance(v, np.ndarray) else [v] * len(x) for v in numbers.values()]
    records = [
        {"n": fit.n, **dict(zip(numbers, row, strict=True))} for row in zip(*columns, strict=True)
    ]
    for record, piece, doubts in zip(
        records, pieces, () if method.is_test else fit.warnings, strict=False
    ):
        record |= _said(piece, doubts, record["d"], request)
    return records


def _name(series: Series) -> str:
    return series.name if series.group is None else f"{series.name} of {series.group}"


def _of_test(fit: Any) -> Record:
    return {"statistic": fit.statistic, "p_value": fit.p_value}


def _of_estimate(fit: Any, request: Request) -> Record:
    ends = fit.conf_int(request.level)
    lower, upper = ends if isinstance(ends, tuple) else ends.T
    numbers = {"d": fit.d, "se": fit.se, "H": fit.H, "lower": lower, "upper": upper}
    flags = {"at_bound": fit.at_bound, "flagged": fit.flagged}
    return numbers | {"level": request.level, "differences": request.differences} | flags


def _said(piece: _Piece, doubts: Sequence[str], d: float, request: Request) -> Record:
    notes = []
    if d > 0.5:
        notes.append("d is above 1/2, so H = d + 1/2 is no Hurst exponent; a path's H is d - 1/2")
    if request.differences:
        notes.append(
            f"this is the differenced series' d; add {request.differences} for the original's"
        )
    return {"warnings": [*piece.series.notices, *doubts], "notes": notes}


def _no_estimate(method: Chosen, piece: _Piece, request: Request) -> Record:
    record: Record = {"n": piece.stop - piece.start, "m": None}
    if method.is_test:
        return record | dict.fromkeys(("statistic", "p_value"), math.nan)
    record |= dict.fromkeys(("d", "se", "H", "lower", "upper"), math.nan)
    record |= {
        "level": request.level,
        "differences": request.differences,
        "at_bound": False,
        "flagged": False,
    }
    return record | _said(
        piece, ["the window is constant, so it has no estimate"], math.nan, request
    )


def _jointly(
    method: Chosen, found: list[Series], request: Request, advance: Callable[[float], None]
) -> Iterator[tuple[_Piece, Record]]:
    for group in dict.fromkeys(series.group for series in found):
        members = common_stretch([series for series in found if series.group == group])
        for pieces in zip(*map(request.pieces, members), strict=True):
            x = np.column_stack([piece.values for piece in pieces])
            try:
                fit = method(x, len(x))
            except ValueError as error:
                raise InputError(
                    f"{', '.join(map(_name, members))}, {method.kind}: {error}"
                ) from None
            advance(len(pieces))
            yield from zip(pieces, _joint_fields(method, fit, pieces, request), strict=False)


def _joint_fields(
    method: Chosen, fit: Any, pieces: Sequence[_Piece], request: Request
) -> Iterator[Record]:
    shared = {"n": fit.n, "m": fit.m}
    if not hasattr(fit, "d") and not method.is_test:
        regressors = [piece.series.name for piece in pieces[1:]]
        beta = dict(zip(regressors, fit.beta.tolist(), strict=True))
        yield shared | {"beta": beta} | _said(pieces[0], (), math.nan, request)
        return
    for column, piece in enumerate(pieces):
        if method.is_test:
            yield shared | _of_test(fit)
            continue
        numbers = _of_estimate(fit, request)
        fields = {
            k: v[column].item() if isinstance(v, np.ndarray) else v for k, v in numbers.items()
        }
        if np.isfinite(fit.cov).all():
            fields["equal_d"] = vars(fit.wald_equal())
        prefix = f"column {column}: "
        own = [
            t.removeprefix(prefix)
            for t in fit.warnings
            if t.startswith(prefix) or not t.startswith("column ")
        ]
        fields["at_bound"] = any("at a bound" in text for text in own)
        yield shared | fields | _said(piece, own, fields["d"], request)


def flat(record: Record) -> Record:
    """With a test's fields, say, as qu_test_statistic and qu_test_p_value."""
    fields: Record = {}
    for name, value in record.items():
        if isinstance(value, dict):
            fields |= {f"{name}_{inner}": item for inner, item in value.items()}
        else:
            fields[name] = value
    return fields
