"""Reading MATLAB's and Octave's .mat files, up to version 7, through SciPy."""

import io
import zlib
from typing import Any, Literal

import numpy as np

from longmc.errors import InputError

from . import archives
from .binary import reading_with_library
from .variables import Variables, variables_in

_HEADER_BYTES = 128
_COMPRESSED = 15


def is_matlab(data: bytes, source: str) -> bool:
    """Version 4 has no mark of its own, so it goes by the name."""
    return data.startswith(b"MATLAB 5.0") or (source.endswith(".mat") and b"\0" in data[:4])


def matlab_variables(data: bytes, source: str) -> Variables:
    """Return a file's variables. Raises InputError if it is damaged, or too large once unpacked."""
    from scipy.io import loadmat

    with reading_with_library(source):
        if data.startswith(b"MATLAB") and _unpacked_size(data) > archives.MAX_BYTES:
            raise archives.too_large_error(source)
        file: Any = io.BytesIO(data)
        content = loadmat(file, simplify_cells=True)
    has_objects = "__function_workspace__" in content
    named = {name: _plain(value) for name, value in content.items() if not name.startswith("__")}
    variables = variables_in("", named)
    if has_objects and all(frame is None for frame in variables.values()):
        raise InputError(
            f"{source} holds MATLAB objects, such as a table, which only MATLAB reads; export "
            "them by writetable or writetimetable"
        )
    return variables


def _plain(value: Any) -> Any:
    """Return a cell array of texts, such as dates, as an array of text."""
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    is_cells = isinstance(value, np.ndarray) and value.dtype == object
    if is_cells and all(isinstance(cell, str) for cell in value.flat):
        return value.astype(str)
    return value


def _unpacked_size(data: bytes) -> int:
    """Return the size of the variables, which may be compressed; counted up to the limit."""
    order: Literal["little", "big"] = "little" if data[126:128] == b"IM" else "big"
    position, total = _HEADER_BYTES, 0
    while position < len(data) and total <= archives.MAX_BYTES:
        kind = int.from_bytes(data[position : position + 4], order)
        size = int.from_bytes(data[position + 4 : position + 8], order)
        position += 8 + size
        if kind == _COMPRESSED:
            packed = data[position - size : position]
            size = len(zlib.decompressobj().decompress(packed, archives.MAX_BYTES + 1))
        total += size
    return total
