"""The compiled tally against a literal one, and the merging of tallies."""

import numpy as np
import pytest
from scipy import stats

from longmc.estimators.contract import AT_BOUND, SUSPECT
from longmc.experiments.statistics.tally import M2, M4, MEAN, merge_tallies, tally
from longmc.experiments.store.record import Record
from longmc.experiments.store.totals import merged

LEVELS = [0.8, 0.95]


def plain_tally(x, se, p, flags, truth, null):
    """One output's row, from the definitions of its columns."""
    numbers = np.flatnonzero(np.isfinite(x))
    x, se, p, flags = (array[numbers] for array in (x, se, p, flags))
    has_se, has_p = np.isfinite(se) & (se >= 0), ~np.isnan(p)
    good_se = se[has_se]
    row = [len(x), x.mean(), *(np.sum((x - x.mean()) ** k) for k in (2, 3, 4))]
    row += [len(good_se), good_se.mean(), np.sum((good_se - good_se.mean()) ** 2)]
    row += [np.sum(flags & AT_BOUND > 0), np.sum(flags & SUSPECT > 0)]
    row += [np.sum(has_p | has_se), np.sum(has_p)]
    row += [x.min(), numbers[x.argmin()], x.max(), numbers[x.argmax()]]
    covered, rejected, below = [], [], []
    for level in LEVELS:
        half = stats.norm.ppf((1 + level) / 2) * se
        covered.append(np.sum(has_se & (x - half <= truth) & (truth <= x + half)))
        rejected.append(np.sum(np.where(has_p, p <= 1 - level, has_se & (abs(x - null) > half))))
        below.append(np.sum(has_se & (x + half < truth)))
    return row + covered + rejected + below


@pytest.mark.parametrize("seed", range(5))
def test_the_kernel_is_the_plain_tally(seed):
    rng = np.random.default_rng(seed)

    def spoilt(values, *bad):
        return np.where(rng.random(values.shape) < 0.2, rng.choice(bad, values.shape), values)

    shape = 3, 201
    x = spoilt(rng.normal(size=shape), np.nan, np.inf, -np.inf)
    se, p = spoilt(rng.random(shape), np.nan, np.inf, -1), spoilt(rng.random(shape), np.nan)
    flags = rng.choice([0, AT_BOUND, SUSPECT, AT_BOUND | SUSPECT], shape).astype(np.uint8)
    expected = [plain_tally(*rows, 0.2, -0.3) for rows in zip(x, se, p, flags, strict=True)]
    np.testing.assert_allclose(tally(x, se, p, flags, 0.2, -0.3, LEVELS), expected, atol=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_merging_is_stable_for_any_split(seed):
    rng = np.random.default_rng(seed)
    x = 1e8 + rng.standard_t(5, 3000)
    x[rng.random(3000) < 0.3] = np.nan
    flags = np.zeros((1, 1), np.uint8)
    records = [
        Record(0, len(part), tally(part[None], None, None, flags, 0.0, 0.0, []))
        for part in np.split(x, np.unique(rng.integers(1, 3000, 200)))
    ]
    (total,) = merged(records, 1, merge_tallies)
    centred = x - 1e8 - np.nanmean(x - 1e8)
    assert total[MEAN] == pytest.approx(np.nanmean(x), rel=1e-15)
    assert total[[M2, M4]] == pytest.approx([np.nansum(centred**k) for k in (2, 4)], rel=1e-7)
