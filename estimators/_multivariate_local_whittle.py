"""Multivariate local Whittle estimation: Shimotsu (2006), and Lobato (1999) without the phase."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longmc.validation import Array, OptionError, flag

from ._local_whittle import LocalWhittle, effective_bandwidth
from .contract import (
    AT_BOUND,
    SUSPECT,
    Bounds,
    Fits,
    Fitter,
    Flags,
    Method,
    StandardError,
    bandwidth,
    implemented_by,
    is_asymptotic,
    numbered,
    search_bounds,
)
from .contract.calls import fit_jointly
from .contract.method import by_name
from .contract.results import JointEstimate
from .contract.series import DEPENDENT
from .numerics.batch import Batch
from .numerics.matrix_names import matrix_of, pair_names
from .numerics.multivariate_objective import JointObjective
from .numerics.newton import minimise
from .numerics.wald import chi2_tail, wald_statistic

# A Hessian with under this share of the univariate curvature makes one Newton step unreliable.
_LEAST_CURVATURE = 0.25


def limit_covariance(spectral: NDArray[Any], phase: bool) -> Array:
    """Return the limit covariance of √m (d̂ - d), for each spectral matrix G̃ + iḠ of a stack.

    It is Ω⁻¹ of Shimotsu's Theorem 2, or without the phase Q of his Theorem 3.
    """
    real, imaginary = spectral.real, spectral.imag
    inverse = np.linalg.inv(real)
    identity = np.eye(real.shape[-1])
    hadamard = real * inverse
    omega = 2 * (hadamard + identity)
    if phase:
        return np.asarray(np.linalg.inv(omega + np.pi**2 / 2 * (hadamard - identity)))
    mixed = inverse @ imaginary
    upsilon = omega + 2 * (mixed @ inverse) * imaginary - 2 * mixed * mixed.swapaxes(1, 2)
    return np.asarray(np.linalg.inv(omega) @ upsilon @ np.linalg.inv(omega))


class MultivariateLocalWhittle(Method):
    """The method behind `multivariate_local_whittle`."""

    univariate = False
    multivariate = True
    valid = (-0.5, 0.5)
    suspicion = (
        "the Newton step is unreliable: its Hessian is nearly singular, or it raised the "
        "objective; use two_step=False"
    )

    def __init__(
        self,
        n: int,
        q: int,
        *,
        m: float | None,
        bounds: Bounds | None,
        phase: bool,
        two_step: bool,
        se: str,
    ) -> None:
        if q > n // 2 - 1:
            raise OptionError(
                "n", f"{q} series of {n} values are too short; is each series in a column?"
            )
        self.n = n
        self.q = q
        self.m = bandwidth(m, n, least=q + 1)
        self.bounds = search_bounds(bounds)
        self.phase = flag("phase", phase)
        self.two_step = flag("two_step", two_step)
        self.asymptotic = is_asymptotic(se)
        self.pairs = pair_names(q)
        extras = []
        for stem in ("2piG", "omega", "cov"):
            extras += [f"{stem}{pair}" for pair in self.pairs.values()]
        extras += [f"correlation{pair}" for (a, b), pair in self.pairs.items() if a < b]
        extras += ["W", "Wc"]
        if q > 1:
            extras += ["W_equal", "Wc_equal"]
        self.extras = tuple(extras)

    def ordinates(self) -> int:
        return self.m

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        search = method.prepare_search()

        def fit(batch: Batch) -> Fits:
            objective, d, flags = search(batch)
            return method.report(objective, d, flags, batch.null)

        return fit

    def prepare_search(self) -> Callable[[Batch], tuple[JointObjective, Array, Flags]]:
        """Return a function that gives a batch's objective, its estimates d, and their flags.

        The search starts from the univariate estimates.
        """
        univariate = LocalWhittle.prepare(
            [LocalWhittle(self.n, m=self.m, bounds=self.bounds, se="asymptotic")]
        )
        low, high = (np.full(self.q, bound) for bound in self.bounds)

        def search(batch: Batch) -> tuple[JointObjective, Array, Flags]:
            start = np.column_stack([univariate(part).values["d"][0] for part in batch.components])
            objective = JointObjective(batch, self.m, self.phase)
            if self.two_step:
                d, flags = self.one_step(objective, start)
            else:
                d, _, flags = minimise(objective, start, low, high)
            return objective, d, flags

        return search

    def one_step(self, objective: JointObjective, start: Array) -> tuple[Array, Flags]:
        """Return d after one Newton step from `start`, and flags: SUSPECT if it is unreliable."""
        rows = np.arange(len(start))
        before, gradient, hessian = objective(rows, start)
        failed = ~np.isfinite(before)
        hessian[failed] = np.eye(self.q)  # so that the others can be solved
        gradient[failed] = np.nan
        step = np.linalg.solve(hessian, gradient[..., None])[..., 0]
        d = np.clip(start - step, *self.bounds)

        univariate_curvature = 4 * effective_bandwidth(self.m, asymptotic=False) / self.m
        flat = np.linalg.eigvalsh(hessian).min(axis=1) < _LEAST_CURVATURE * univariate_curvature
        after, _, _ = objective(rows, d)
        no_worse = after <= before + 1e-12
        at_bound = np.isin(d, self.bounds).any(axis=1)
        flags = np.where(flat | ~no_worse, SUSPECT, 0) | np.where(at_bound, AT_BOUND, 0)
        return d, flags.astype(np.uint8)

    def report(self, objective: JointObjective, d: Array, flags: Flags, null: Array | None) -> Fits:
        """Return the estimates d with all that follows from them: errors, matrices and tests."""
        with np.errstate(all="ignore"):  # a wild Newton step can overflow
            spectral = objective.spectral_matrix(d)
            coherence, usable = _coherence(spectral)
        nan_if_unusable = np.where(usable, 1.0, np.nan)
        limit = limit_covariance(coherence, self.phase)
        scale = nan_if_unusable / effective_bandwidth(self.m, self.asymptotic)
        cov = limit * scale[:, None, None]

        names = numbered("d", self.q)
        se = np.sqrt(np.diagonal(cov, axis1=1, axis2=2))
        fits = Fits(by_name(names, d), by_name(names, se), flags=flags[None])
        # A bound flags only the d that is at it.
        shared = flags & ~np.uint8(AT_BOUND)
        for a, name in enumerate(names):
            own = np.where(np.isin(d[:, a], self.bounds), shared | AT_BOUND, shared)
            fits.own_flags[name] = own[None]

        for (a, b), pair in self.pairs.items():
            fits.values[f"2piG{pair}"] = 2 * np.pi * spectral[None, :, a, b].real
            fits.values[f"omega{pair}"] = fits.values[f"2piG{pair}"]
            fits.values[f"cov{pair}"] = cov[None, :, a, b]
            if a < b:
                correlation = nan_if_unusable * coherence[:, a, b].real
                fits.values[f"correlation{pair}"] = correlation[None]

        if null is not None:
            statistic = wald_statistic(d, limit, np.eye(self.q), null)
            self.add_wald_tests(fits, "", nan_if_unusable * statistic, df=self.q)
        if self.q > 1:
            statistic = wald_statistic(d, limit, np.diff(np.eye(self.q), axis=0), 0.0)
            self.add_wald_tests(fits, "_equal", nan_if_unusable * statistic, df=self.q - 1)
        return fits

    def add_wald_tests(self, fits: Fits, suffix: str, quadratic_form: Array, df: int) -> None:
        """Add Shimotsu's W and W_c to the fits. They are the quadratic form times m and c_m."""
        for name, asymptotic in (("W", True), ("Wc", False)):
            statistic = effective_bandwidth(self.m, asymptotic) * quadratic_form[None]
            fits.values[name + suffix] = statistic
            fits.p_values[name + suffix] = chi2_tail(statistic, df)


def _coherence(spectral: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """Return spectral matrices scaled to a unit diagonal, and whether each is usable.

    One that is singular or not finite is replaced by the identity, so that all can be inverted.
    """
    scale = np.sqrt(np.diagonal(spectral.real, axis1=1, axis2=2))
    coherence = spectral / (scale[:, :, None] * scale[:, None, :])
    usable = np.isfinite(coherence).all(axis=(1, 2))
    usable[usable] = np.linalg.eigvalsh(coherence[usable].real).min(axis=1) > DEPENDENT
    coherence[~usable] = np.eye(spectral.shape[-1])
    return coherence, usable


@implemented_by(MultivariateLocalWhittle)
def multivariate_local_whittle(
    x: ArrayLike,
    *,
    m: float | str | None = None,
    bounds: Bounds | None = None,
    phase: bool = True,
    two_step: bool = False,
    se: StandardError = "finite_sample",
) -> JointEstimate:
    """Estimate the d of several series together.

    Where the series are correlated, that is more precise than one at a time, and it allows a test
    of equal d.

    Parameters
    ----------
    x : array_like of shape (n, q)
        One series in each column, oldest value first. The columns must not be linearly dependent.
    $m
    $bounds
    phase : bool, default True
        True allows for the phase shift between series of unequal memory, as [1]_ does. False gives
        the estimator of [2]_.
    two_step : bool, default False
        Take one Newton step from the univariate estimates, with the exact Hessian. The result is
        flagged if the step raises the objective, or if the Hessian has under a quarter of the
        univariate curvature in some direction.
    $se

    Returns
    -------
    JointEstimate
        The estimates, their covariance, G, and Wald tests.

    Notes
    -----
    The estimates minimise log det Ĝ(d) - 2 Σ d_a mean(log λ), where Ĝ(d) is the mean of the real
    part of the periodogram matrix, with each series' power law and phase taken out. The covariance
    is that of Theorem 2 of [1]_, or without the phase Theorem 3, for -1/2 < d < 1/2.

    In a study, `parameters` may name d, 2piG or omega, correlation, cov, and the Wald statistics
    W, Wc, W_equal and Wc_equal.

    References
    ----------
    .. [1] Shimotsu, K. (2006). Gaussian semiparametric estimation of multivariate fractionally
       integrated processes. Working paper; published in Journal of Econometrics 137 (2007),
       277-310.
    .. [2] Lobato, I. N. (1999). A semiparametric two-step estimator in a multivariate long memory
       model. Journal of Econometrics 90, 129-153.

    Examples
    --------
    >>> from longmc.dgp import MultivariateFI
    >>> from longmc.estimators import multivariate_local_whittle
    >>> x = MultivariateFI([0.1, 0.4], rho=0.5).simulate(2048, rng=2024)
    >>> fit = multivariate_local_whittle(x)
    >>> fit.d.round(2), fit.wald_equal().p_value < 0.01
    (array([0.1 , 0.41]), True)
    """
    method, values, units, shared = fit_jointly(
        MultivariateLocalWhittle, x, m=m, bounds=bounds, phase=phase, two_step=two_step, se=se
    )
    d = np.array([values[name] for name in method.targets(method.q)])
    G = matrix_of(values, "2piG", method.q) * np.outer(units, units) / (2 * np.pi)
    return JointEstimate(d=d, cov=matrix_of(values, "cov", method.q), G=G, **shared)
