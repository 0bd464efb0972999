"""Parquet files, with their time in a column or in the index."""

import numpy as np
import pandas as pd
import pytest

from longmc.caller import as_command
from longmc.experiments import InputError
from longmc.series.reading.options import ReadOptions
from longmc.series.reading.series import read_series

X = np.round(np.random.default_rng(1).standard_normal(240) * 30 + 5, 2)
MONTHS = pd.date_range("1990-01-01", periods=len(X), freq="MS")


@as_command()
def read(tmp_path, content, **options):
    (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_series(tmp_path / "file", ReadOptions(**options))


@pytest.mark.parametrize("index", [False, True])
def test_parquet(tmp_path, index):
    frame = pd.DataFrame({"when": MONTHS, "x": X})
    frame = frame.set_index("when") if index else frame
    assert read(tmp_path, frame.to_parquet())[0].values.tolist() == X.tolist()
    with pytest.raises(InputError, match="jumps from"):
        read(tmp_path, frame.iloc[np.arange(len(X)) != 50].to_parquet())
