"""Choosing among the things that one file holds: sheets, variables, or an archive's members."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from longmc.caller import argument
from longmc.errors import InputError
from longmc.validation import suggestion

from ...listing import listing
from .binary import frame_of_array

Variables = dict[str, "pd.DataFrame | None"]
"""By name, each variable as a frame; None if it holds no series. A field is named as in s.x."""

_FEWEST_VALUES = 4
_WHAT_IS_READ = "only tables, and vectors or matrices of real numbers, are read, so save it as one"


class Chosen(NamedTuple):
    frame: pd.DataFrame
    source: str
    left_out: list[str]


def choose(
    source: str, noun: str, names: Sequence[str], with_data: Sequence[str], wanted: str | None
) -> str:
    """Return the name that is wanted, or else the only one with data.

    Raises InputError if there is no such name, or if several have data.
    """
    if wanted is not None:
        if wanted not in names:
            raise InputError(f"{source} has no {noun} '{wanted}': {suggestion(wanted, names)}")
        return wanted
    if not with_data:
        hint = f"; {_WHAT_IS_READ}" if noun == "variable" else ""
        raise InputError(
            f"{source} has no {noun} that holds a series: {listing(names) or 'none'}{hint}"
        )
    if len(with_data) > 1:
        raise InputError(
            f"{source} has several {noun}s ({listing(with_data)}); choose with {argument('sheet')}"
        )
    return with_data[0]


def choose_variable(variables: Variables, source: str, wanted: str | None) -> Chosen:
    """Return one variable; or if all are bare vectors of one length, those as a table's columns."""
    frames = {
        name: frame
        for name, frame in variables.items()
        if frame is not None and len(frame) >= _FEWEST_VALUES
    }
    inside = {name: frame for name, frame in frames.items() if name.startswith(f"{wanted}.")}
    if wanted is not None and wanted not in variables and inside:
        frames, wanted = inside, None
    are_vectors = all(
        f.shape[1] == 1 and isinstance(f.index, pd.RangeIndex) for f in frames.values()
    )
    if (
        wanted is None
        and are_vectors
        and len(frames) > 1
        and len({*map(len, frames.values())}) == 1
    ):
        columns = pd.concat(list(frames.values()), axis=1)
        return Chosen(columns, source, [f"the variable {n}" for n in variables if n not in frames])
    name = choose(source, "variable", list(variables), list(frames), wanted)
    if name not in frames:
        raise InputError(
            f"{source}: the variable {name} holds no series of numbers; {_WHAT_IS_READ}"
        )
    others = [f"the variable {other}" for other in variables if other != name]
    return Chosen(frames[name], f"{source}, variable {name}" if others else source, others)


def variables_in(name: str, value: Any) -> Variables:
    """Return a frame, an array, or the fields of a mapping at any depth, as variables."""
    if isinstance(value, Mapping):
        found: Variables = {}
        for field, item in value.items():
            found |= variables_in(f"{name}.{field}" if name else str(field), item)
        return found
    name = name or "x"
    if isinstance(value, pd.DataFrame):
        frame = value
    elif isinstance(value, np.ndarray) and value.ndim in (1, 2) and value.dtype.kind in "iufMU":
        frame = frame_of_array(value)
    else:
        return {name: None}
    if list(frame.columns) == ["1"]:
        frame = frame.set_axis([name.rpartition(".")[2]], axis=1)
    return {name: frame}
