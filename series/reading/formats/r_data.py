"""Reading R's .rds and .rda files, through rdata. A ts, zoo or xts brings its time."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from longmc.errors import InputError

from .binary import reading_with_library
from .variables import Variables, variables_in

Attributes = Mapping[str, Any]

# A workspace; and one object, in binary or in text
_STARTS = (
    b"RDX2\n",
    b"RDX3\n",
    b"RDA2\n",
    b"RDA3\n",
    b"X\n\0\0\0",
    b"A\n2\n1",
    b"A\n2\n2",
    b"A\n3\n2",
)
_PARTS_OF_A_YEAR = {12: "month", 4: "quarter"}


def is_r_data(data: bytes, source: str) -> bool:
    """An object in text begins as a column called A may, so there the name decides."""
    return data.startswith(_STARTS) and (data[:1] != b"A" or source.lower().endswith(".rds"))


def r_variables(data: bytes, source: str) -> Variables:
    """Return an unpacked file's variables. Raises InputError if it cannot be read."""
    try:
        import rdata
    except ImportError:
        raise InputError(f"{source} is R's data, which needs rdata: pip install rdata") from None

    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": _data_frame,
        "ts": _time_series,
        "zoo": _indexed_series,
        "Date": lambda days, _: pd.to_datetime(_numbers(days), unit="D").to_numpy(),
        "POSIXct": lambda seconds, _: pd.to_datetime(_numbers(seconds), unit="s").to_numpy(),
        "integer64": _long_integers,
    }
    with reading_with_library(source):
        parsed = rdata.parser.parse_data(data, extension=".rda" if data[:2] == b"RD" else ".rds")
        converter = rdata.conversion.SimpleConverter(constructors, default_encoding="utf-8")
        if not data.startswith(b"RD"):
            return variables_in("", _plain(converter.convert(parsed)))
        # A workspace is a chain of variables. One that rdata cannot convert must not stop the rest.
        content: dict[str, Any] = {}
        link = parsed.object
        while link.tag is not None:
            name = str(converter.convert(link.tag))
            value, link = link.value
            content[name] = None
            with suppress(Exception):
                content[name] = _plain(converter.convert(value))
        return variables_in("", content)


def _numbers(values: Any) -> Any:
    """Return an array with NaN for R's NA, which among integers is masked."""
    if np.ma.isMaskedArray(values) and values.dtype.kind in "iu":
        return np.ma.filled(values.astype(float), np.nan)
    return np.asarray(values)


def _long_integers(bits: Any, _: Attributes) -> Any:
    """bit64 keeps its integers in the bits of doubles, with the least of them for NA."""
    integers = np.asarray(bits).view(np.int64)
    return np.where(integers == np.iinfo(np.int64).min, np.nan, integers)


def _plain(value: Any) -> Any:
    """Return lists as dicts, and arrays that have names as frames."""
    if isinstance(value, list):
        value = {str(position): item for position, item in enumerate(value, start=1)}
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if hasattr(value, "coords"):  # rdata's form of an array with names
        return _frame(value) if value.ndim <= 2 else None
    return _numbers(value) if isinstance(value, np.ndarray) else value


def _frame(values: Any) -> pd.DataFrame:
    """Return a vector or a matrix, with the names of its rows and columns if it has them."""
    frame = pd.DataFrame(_numbers(values))
    frame.columns = [str(position + 1) for position in range(frame.shape[1])]
    for axis, dimension in enumerate(getattr(values, "dims", ())):
        if dimension in values.coords:
            frame = frame.set_axis(values.coords[dimension].to_numpy(), axis=1 if axis else 0)
    return frame


def _time_series(values: Any, attributes: Attributes) -> pd.DataFrame:
    start, _, frequency = attributes["tsp"]
    frame = _frame(values)
    steps = np.arange(len(frame))
    if frequency not in _PARTS_OF_A_YEAR:
        return frame.set_axis(pd.Index(start + steps / frequency, name="time"))
    year, part = np.divmod(round(start * frequency) + steps, int(frequency))
    names = ["year", _PARTS_OF_A_YEAR[frequency]]
    return frame.set_axis(pd.MultiIndex.from_arrays([year, part + 1], names=names))


def _indexed_series(values: Any, attributes: Attributes) -> pd.DataFrame:
    index = _numbers(attributes["index"])
    if "xts" in attributes["class"] and index.dtype.kind != "M":
        index = pd.to_datetime(index, unit="s")
    return _frame(values).set_axis(pd.Index(index, name="time"))


def _data_frame(columns: Mapping[str, Any], attributes: Attributes) -> pd.DataFrame:
    parts = []
    for name, values in columns.items():
        if isinstance(values, list | Mapping):
            values = np.array([str(item) for item in values])
        if isinstance(values, pd.Categorical):
            values = np.asarray(values, dtype=object)
        part = values if isinstance(values, pd.DataFrame) else _frame(values)
        names = [name] if part.shape[1] == 1 else [f"{name}.{inner}" for inner in part.columns]
        parts.append(part.reset_index(drop=True).set_axis(names, axis=1))
    frame = pd.concat(parts, axis=1) if parts else pd.DataFrame()
    labels = np.asarray(attributes["row.names"])
    return frame.set_axis(labels) if labels.dtype.kind in "UO" else frame
