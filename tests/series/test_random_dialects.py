"""Random tables, written with random delimiters, marks, dates and encodings."""

import random

import numpy as np
import pandas as pd
import pytest

from longmc.caller import as_command
from longmc.series.reading.options import ReadOptions
from longmc.series.reading.series import read_series


@as_command()
def read(tmp_path, content, **options):
    (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_series(tmp_path / "file", ReadOptions(**options))


@pytest.mark.parametrize("seed", range(150))
def test_random_tables_in_random_dialects(tmp_path, seed):
    rng = random.Random(seed)
    n, count = rng.choice([30, 200, 1500]), rng.randint(1, 3)
    scale, digits = rng.choice([0.5, 30, 4000]), rng.choice([2, 4, 6])
    values = np.round(
        np.random.default_rng(seed).normal(rng.choice([0, 5]), 1, (n, count)) * scale, digits
    )
    comma, mark = rng.choice(
        [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" ", "."), ("|", ".")]
    )
    frame = pd.DataFrame(values, columns=["höhe", "rate", "x2"][:count])
    lead = rng.choice([0, 0, 3])
    frame.iloc[:lead, -1] = np.nan
    pattern = rng.choice([None, "%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%Y"])
    if pattern:
        when = pd.date_range("1980-01-01", periods=n, freq=rng.choice(["D", "B", "W", "MS"]))
        frame.insert(rng.choice([0, count]), "date", when.strftime(pattern))
        frame = frame[::-1].reset_index(drop=True) if rng.random() < 0.3 else frame
    options = dict(
        sep=comma, decimal=mark, quoting=rng.choice([0, 0, 1, 2]), index=rng.random() < 0.3
    )
    options["index_label"] = "rownames" if comma == " " and options["index"] else None
    text = frame.to_csv(na_rep=rng.choice(["NA", "NaN", "."]), **options)
    text = rng.choice(["", "# a comment, of 2 parts\n", "A title\n\n", "/* one\ntwo */\n"]) + text
    text += rng.choice(["", "\n", "\nSource: the office\n"])
    data = text.replace("\n", rng.choice(["\n", "\r\n"])).encode(
        rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    )
    found = read(tmp_path, data, every=True)
    assert [series.name for series in found] == ["höhe", "rate", "x2"][:count]
    for series, expected in zip(found, values.T, strict=True):
        assert series.values.tolist() == expected[lead if series is found[-1] else 0 :].tolist()
