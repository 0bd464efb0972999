"""Reading the binary formats that know their own columns: Stata, NumPy and Parquet.

pandas is imported only once a file proves to need it, so that checking a study starts quickly.
"""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from longmc.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@contextmanager
def reading_with_library(source: str) -> Iterator[None]:
    """Silence another library's warnings about a file, and turn its errors into InputError."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and labels
            yield
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InputError(f"cannot read {source}: {type(error).__name__}: {error}") from None


def read_binary_frame(data: bytes, source: str) -> "pd.DataFrame | None":
    """Return the content of a Stata, NumPy or Parquet file, or None for any other format.

    Raises InputError if the file is damaged, or needs a package that is not installed.
    """
    if data.startswith(b"\x93NUMPY"):
        read = _read_numpy
    elif data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        read = _read_parquet
    elif data.startswith(b"<stata_dta>") or _is_old_stata(data):
        read = _read_stata
    else:
        return None
    with reading_with_library(source):
        return read(data, source)


def _is_old_stata(data: bytes) -> bool:
    """Return whether a file begins as those of Stata 12 and earlier do."""
    if len(data) <= 100:
        return False
    version, byte_order, file_type, padding = data[:4]
    return 102 <= version <= 115 and byte_order in (1, 2) and file_type == 1 and padding == 0


def _read_stata(data: bytes, source: str) -> "pd.DataFrame":
    import pandas as pd

    return pd.read_stata(io.BytesIO(data), convert_categoricals=False)


def _read_parquet(data: bytes, source: str) -> "pd.DataFrame":
    import pandas as pd

    try:
        return pd.read_parquet(io.BytesIO(data))
    except ImportError:
        raise InputError(
            f"{source} is a Parquet file, which needs pyarrow: pip install pyarrow"
        ) from None


def _read_numpy(data: bytes, source: str) -> "pd.DataFrame":
    import pandas as pd

    array: Any = np.load(io.BytesIO(data), allow_pickle=False)
    if array.dtype.names:
        return pd.DataFrame(array.ravel())
    if array.ndim not in (1, 2) or array.dtype.kind not in "iuf":  # integers or floats
        raise InputError(
            f"{source} holds {array.dtype} of shape {array.shape}, not columns of numbers"
        )
    return frame_of_array(array)


def frame_of_array(array: Any) -> "pd.DataFrame":
    """Return a vector or a matrix with numbered columns."""
    import pandas as pd

    array = array[:, None] if array.ndim == 1 else array
    rows, columns = array.shape
    if rows < 10 and columns > 4 * rows:  # a few long rows, which are the series
        array = array.T
    return pd.DataFrame(array, columns=[str(position + 1) for position in range(array.shape[1])])
