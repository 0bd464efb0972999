"""`longmc.estimate`, on arrays, Series and DataFrames."""

import json

import numpy as np
import pandas as pd
import pytest

import longmc
from longmc.dgp import ARFIMA
from longmc.estimators import EstimationWarning, local_whittle
from longmc.experiments import InputError
from support import cli

X = ARFIMA(d=0.3).simulate(600, 3, 2)


def saved(tmp_path, **columns):
    pd.DataFrame(columns).to_csv(tmp_path / "x.csv", index=False)
    return tmp_path / "x.csv"


def records(*words):
    return json.loads(cli("estimate", *words, "--json").stdout)


def test_frames_have_the_fields_of_json(tmp_path):
    frame = pd.DataFrame({"firm": np.repeat(["a", "b", "c"], 600), "x": X.ravel()})
    found = longmc.estimate(frame, method=["gph", "local_whittle"], m=[20, "n^0.6"], by="firm")
    words = ["--by", "firm", "--method", "gph", "--method", "local_whittle", "--m", "20,n^0.6"]
    expected = pd.DataFrame(records(saved(tmp_path, **frame), *words))
    assert len(found) == 12 and list(found) == list(expected)
    assert found["group"].tolist() == expected["group"].tolist()
    assert found["d"].tolist() == pytest.approx(expected["d"].tolist())


def test_arrays_series_and_their_index():
    expected = [local_whittle(x).d for x in X]
    assert longmc.estimate(X.T)["d"].tolist() == pytest.approx(expected)
    assert longmc.estimate(X[0].tolist())["d"].tolist() == pytest.approx(expected[:1])
    series = pd.Series(X[0], pd.date_range("1950", periods=600, freq="MS"))
    with pytest.warns(EstimationWarning, match="backwards"):
        assert longmc.estimate(series[::-1])["d"].tolist() == pytest.approx(expected[:1])
    with pytest.raises(InputError, match="jumps from"):
        longmc.estimate(series.drop(series.index[100:103]))
