"""Real files, as their providers publish them. They are found through LONGMC_DATA."""

import json

import pandas as pd
import pytest

from longmc.series.reading.options import ReadOptions
from longmc.series.reading.series import read_series
from support import cli, data_file


@pytest.mark.parametrize(
    ("name", "options", "n"),
    [
        ("nile_min.csv", [], 663),
        ("glotemp.dat", [], 1632),
        ("nelson_plosser_ext.csv", ["--column", "cpi"], 129),
        ("sealevel.csv", ["--column", "Sea"], 1558),
    ],
)
def test_public_files(name, options, n):
    (found,) = json.loads(cli("estimate", data_file(name), "--json", *options).stdout)
    assert found["n"] == n


def test_all_of_nelson_and_plossers_series():
    path = data_file("nelson_plosser_ext.csv")
    expected = pd.read_csv(path).drop(columns="year")
    found = read_series(path, ReadOptions(every=True))
    assert [series.name for series in found] == list(expected)
    for series in found:
        assert series.values == pytest.approx(expected[series.name].dropna().to_numpy())
