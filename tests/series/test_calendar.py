"""Calendar arithmetic, against NumPy's."""

import numpy as np

from longmc.series.reading.time.calendar import days_of


def test_days_are_those_of_numpy():
    dates = np.random.default_rng(1).integers(-400_000, 90_000, 500).astype("datetime64[D]")
    year, month, day = np.array([(d.year, d.month, d.day) for d in dates.tolist()], float).T
    assert days_of(year, month, day).tolist() == dates.astype(int).tolist()
