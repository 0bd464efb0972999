"""A batch is shared by a study's estimators, and none of them may affect what another sees."""

import numpy as np
import pytest

import longmc
import plain
from longmc.dgp import ARFIMA, MultivariateFI
from longmc.dgp.contract import ordinate_sampler_of
from longmc.estimators.contract import METHODS, Batch, Fits, Method
from longmc.estimators.numerics import batch as batch_module
from longmc.estimators.numerics import convex_whittle
from support import study, value

N = 200
SERIES = ARFIMA(0.2, [0.3]).simulate(N, 25, 1)
PAIRS = MultivariateFI([0.1, 0.3], rho=0.5).simulate(N, 5, 1)
VARIANTS = [
    ("local_whittle", {"m": "auto"}),
    ("local_whittle", {"m": "bootstrap", "resamples": 5}),
    ("local_whittle", {"taper": "cosine"}),
    ("gph", {"m": "auto"}),
    ("fexp", {"pool": 2}),
    ("filtered_gph", {"alpha": 0.5}),
    ("whittle", {"model": "fgn"}),
    ("qu_test", {"prewhiten": True}),
]


class MeanLogOrdinate(Method):
    """A new estimator, which trusts that it gets the m ordinates that it asks for."""

    def __init__(self, n, *, m):
        self.n, self.m = n, m

    @staticmethod
    def function(x, *, m=8):
        """Its signature gives the options."""

    @classmethod
    def prepare(cls, variants):
        m = variants[0].m
        return lambda batch: Fits({"d": np.log(batch.periodogram(m).mean(axis=1))[None]})


def fitter_of(kind, q=0, **options):
    method = METHODS[kind]
    defaults = {k: v for k, v in method.function.__kwdefaults__.items() if k != "axis"}
    sizes = (N, q) if method.multivariate else (N,)
    return method.prepare([method(*sizes, **defaults | options)])


def test_the_periodogram_is_the_plain_one_times_2_pi_n():
    expected = np.array([2 * np.pi * N * plain.periodogram(x, N // 2) for x in SERIES])
    assert Batch(SERIES).periodogram(N // 2) == pytest.approx(expected)


def test_a_new_estimator_gives_the_same_alone_and_after_gph(monkeypatch):
    monkeypatch.setitem(METHODS, "mean_log_ordinate", MeanLogOrdinate)
    new = {"new": {"kind": "mean_log_ordinate"}}
    means = []
    for estimators in (new, {"gph": {"kind": "gph", "m": 30}} | new):
        summary = longmc.run(study(estimators=estimators, statistics=["mean"]), jobs=1).summary
        means.append(value(summary, "mean", estimator="new", d=0.3))
    assert means[0] == means[1]


@pytest.mark.parametrize("accessor", ["periodogram", "log_periodogram"])
@pytest.mark.parametrize("earlier", [3, 21, 100])
def test_the_ordinates_do_not_depend_on_what_was_asked_before(accessor, earlier):
    rows = np.array([4, 1])
    used = Batch(SERIES)
    used.log_periodogram(earlier)
    pairs = [(used.take(rows), Batch(SERIES).take(rows)), (used, Batch(SERIES))]
    for batch, fresh in pairs:
        found = getattr(batch, accessor)(21)
        assert found.shape == (batch.size, 21)
        assert found.flags.c_contiguous
        np.testing.assert_array_equal(found, getattr(fresh, accessor)(21))
        assert batch.generator(1, 0).random() == fresh.generator(1, 0).random()


def test_a_batch_of_ordinates_gives_those_asked_for_or_says_that_it_lacks_them():
    power = Batch(SERIES).periodogram(30)
    batch = Batch.of_periodogram(power, N)
    np.testing.assert_array_equal(batch.periodogram(10), power[:, :10])
    np.testing.assert_array_equal(batch.take(np.array([2])).periodogram(10), power[2:3, :10])
    with pytest.raises(IndexError, match="up to frequency 30"):
        batch.periodogram(31)


@pytest.mark.parametrize("m", [20, 60])
def test_a_generator_is_not_seeded_by_ordinates_that_were_not_drawn(m):
    drawn = ordinate_sampler_of(ARFIMA(0.2), N, m)(3, np.random.default_rng(1))
    with pytest.raises(IndexError, match="frequency 64 is needed"):
        Batch.of_ordinates(drawn, N).generator(0, 0)


def test_the_transform_of_several_series_runs_along_time():
    batch = Batch(PAIRS)
    for a, component in enumerate(batch.components):
        assert batch.transform[..., a] == pytest.approx(component.transform)


def test_shared_arrays_cannot_be_overwritten():
    series = SERIES.copy()
    whole = Batch(series, np.zeros(1))
    batches = [
        whole,
        Batch.of_ordinates(np.fft.rfft(series), N),
        whole.take(np.arange(3)),
        whole.without_last,
        *Batch(PAIRS).components,
    ]
    shared = [whole.null]
    for batch in batches:
        shared += [batch.series, batch.transform]
        for m in (30, 10):
            shared += [batch.periodogram(m), batch.log_periodogram(m)]
    assert not any(array.flags.writeable for array in shared)
    assert series.flags.writeable


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # as a study ignores what is not finite
@pytest.mark.parametrize("series", [SERIES, PAIRS], ids=["univariate", "multivariate"])
def test_every_method_gives_the_same_numbers_alone_and_after_the_others(series):
    if series.ndim == 3:
        fitters = [fitter_of(kind, q=2) for kind in METHODS if METHODS[kind].multivariate]
    else:
        fitters = [fitter_of(kind) for kind in METHODS if METHODS[kind].univariate]
        fitters += [fitter_of(kind, **options) for kind, options in VARIANTS]
    alone = [fitter(Batch(series)) for fitter in fitters]
    shared = Batch(series)
    for _ in range(2):  # in the second round, each comes after all the others
        for fitter, expected in zip(fitters, alone, strict=True):
            np.testing.assert_equal(
                vars(fitter(shared)) | {"scale": 0}, vars(expected) | {"scale": 0}
            )


def test_the_kernels_see_one_kind_of_array(monkeypatch):
    """Each further layout, or a writable array, would cost a compilation of some seconds."""
    kinds = set()

    def record(module, name):
        compiled = getattr(module, name)

        def call(*arguments):
            arrays = [each for each in arguments if isinstance(each, np.ndarray)]
            kinds.add((name, *((a.flags.c_contiguous, a.flags.writeable) for a in arrays)))
            return compiled(*arguments)

        monkeypatch.setattr(module, name, call)

    record(convex_whittle, "minimise")
    record(batch_module, "_fill_power")
    batch = Batch(SERIES)
    for options in ({"m": 50}, {"m": 20}, *(options for _, options in VARIANTS[:3])):
        fitter_of("local_whittle", **options)(batch)
    assert len(kinds) == 2
