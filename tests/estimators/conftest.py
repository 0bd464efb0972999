"""Random series on which estimators are compared with their plain versions."""

import numpy as np
import pytest

from longmc.dgp import ARFIMA, LevelShifts, Noise, StudentT, Sum


@pytest.fixture(params=range(8))
def x(request):
    """A series whose length, memory, dynamics and tails are drawn at random."""
    rng = np.random.default_rng(request.param)
    d, ar, ma = rng.uniform([-0.6, -0.7, -0.7], [1.2, 0.7, 0.7])
    tails = StudentT(3) if request.param % 2 else None
    return ARFIMA(d, [ar], [ma], type=2, innovations=tails).simulate(
        rng.integers(150, 400), rng=rng
    )


@pytest.fixture(params=range(6))
def contaminated(request):
    """A long-memory series with noise and level shifts, each of a random strength."""
    rng = np.random.default_rng(request.param)
    parts = [
        ARFIMA(rng.uniform(0, 0.45)),
        Noise(rng.uniform(0, 2)),
        LevelShifts(rng.uniform(0, 0.02)),
    ]
    return Sum(parts).simulate(400, rng=rng)
