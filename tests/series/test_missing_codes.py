"""A number that stands for a missing value is refused until it is declared."""

import numpy as np
import pytest

from longmc.caller import as_command
from longmc.experiments import InputError
from longmc.series.reading.options import ReadOptions
from longmc.series.reading.series import read_series

X = np.round(np.random.default_rng(1).standard_normal(240) * 30 + 5, 2)


@as_command()
def read(tmp_path, content, **options):
    (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_series(tmp_path / "file", ReadOptions(**options))


TABLE = "year,x\n" + "".join(f"{1701 + i},{x}\n" for i, x in enumerate(X))


@pytest.mark.parametrize("code", [-999, -9999.0, 9999, 999.9, -32768, 1e20, -999.99])
def test_codes_for_missing(tmp_path, code):
    text = TABLE.replace(f"1750,{X[49]}", f"1750,{code}")
    with pytest.raises(InputError, match=r"line 51: .*looks like a code.*--na"):
        read(tmp_path, text)
    assert len(read(tmp_path, text, missing=["none"])[0].values) == len(X)
    assert len(read(tmp_path, text, missing=[str(code)], drop_gaps=True)[0].values) == len(X) - 1
