"""`longmc simulate`."""

import numpy as np

from longmc.dgp import ARFIMA, FGN
from support import cli


def test_simulate(tmp_path):
    cli("simulate", "fgn", "--set", "H=0.8", "--n", 50, "--seed", 3, "--out", tmp_path / "x.npy")
    assert np.array_equal(np.load(tmp_path / "x.npy"), FGN(0.8).simulate(50, rng=3))
    text = cli("simulate", "{kind: arfima, d: 0.3}", "--n", 50, "--size", 2, "--seed", 3).stdout
    paths = np.loadtxt(text.splitlines(), delimiter=",", skiprows=1).T
    assert np.array_equal(paths, ARFIMA(0.3).simulate(50, size=2, rng=3))
    assert "(0, 1)" in cli("simulate", "fgn", "--set", "H=2", "--n", 5, status=2).stderr
