"""Multivariate local Whittle estimation: Shimotsu (2006), and Lobato (1999) without the phase."""

from collections.abc import Sequence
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
    search_bounds,
)
from .contract.results import JointEstimate, chi2_tail, wald_statistic
from .contract.series import checked_series, fit_once, unit_of
from .numerics.batch import Batch
from .numerics.multivariate_objective import JointObjective
from .numerics.newton import minimise

# A Hessian with under this share of the univariate curvature makes one Newton step unreliable.
_FLAT = 0.25
_DEPENDENT = 1e-10


def limit_covariance(spectral: NDArray[Any], phase: bool) -> Array:
    """Ω⁻¹ of Theorem 2, or Q of Theorem 3, for each matrix G̃ + iḠ."""
    real, imaginary = spectral.real, spectral.imag
    inverse, identity = np.linalg.inv(real), np.eye(real.shape[-1])
    hadamard = real * inverse
    omega = 2 * (hadamard + identity)
    if phase:
        return np.asarray(np.linalg.inv(omega + np.pi**2 / 2 * (hadamard - identity)))
    mixed = inverse @ imaginary
    upsilon = omega + 2 * (mixed @ inverse) * imaginary - 2 * mixed * mixed.swapaxes(1, 2)
    return np.asarray(np.linalg.inv(omega) @ upsilon @ np.linalg.inv(omega))


class MultivariateLocalWhittle(Method):
    univariate, multivariate = False, True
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
        self.n, self.q = n, q
        self.m = bandwidth(m, n, q + 1)
        self.bounds = search_bounds(bounds)
        self.phase, self.two_step = flag("phase", phase), flag("two_step", two_step)
        self.asymptotic = is_asymptotic(se)
        joint = "_" if q > 9 else ""
        self.pairs = {
            (a, b): f"{a + 1}{joint}{b + 1}" for a in range(q) for b in range(q) if a <= b
        }
        self.extras = (
            *(f"{stem}{pair}" for stem in ("2piG", "cov") for pair in self.pairs.values()),
            *("W", "Wc"),
            *(("W_equal", "Wc_equal") if q > 1 else ()),
        )

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        univariate = LocalWhittle.prepare(
            [LocalWhittle(method.n, m=method.m, bounds=method.bounds, taper=None, se="asymptotic")]
        )
        low, high = (np.full(method.q, bound) for bound in method.bounds)

        def fit(batch: Batch) -> Fits:
            start = np.column_stack([univariate(part).values["d"][0] for part in batch.components])
            objective = JointObjective(batch, method.m, method.phase)
            if method.two_step:
                d, flags = method.one_step(objective, start)
            else:
                d, _, flags = minimise(objective, start, low, high)
            return method.report(objective, d, flags, batch.null)

        return fit

    def one_step(self, objective: JointObjective, start: Array) -> tuple[Array, Flags]:
        rows = np.arange(len(start))
        before, gradient, hessian = objective(rows, start)
        failed = ~np.isfinite(before)
        hessian[failed], gradient[failed] = np.eye(self.q), np.nan
        d = np.clip(start - np.linalg.solve(hessian, gradient[..., None])[..., 0], *self.bounds)
        curvature = 4 * effective_bandwidth(self.m, False) / self.m
        flat = np.linalg.eigvalsh(hessian)[:, 0] < _FLAT * curvature
        suspect = flat | ~(objective(rows, d)[0] <= before + 1e-12)
        at_bound = np.isin(d, self.bounds).any(axis=1)
        flags = np.where(suspect, SUSPECT, 0) | np.where(at_bound, AT_BOUND, 0)
        return d, flags.astype(np.uint8)

    def report(self, objective: JointObjective, d: Array, flags: Flags, null: Array | None) -> Fits:
        with np.errstate(all="ignore"):  # a wild Newton step can overflow
            spectral = objective.spectral_matrix(d)
            scale = np.sqrt(np.einsum("saa->sa", spectral.real))
            coherence = spectral / (scale[:, :, None] * scale[:, None, :])
        usable = np.isfinite(coherence).all(axis=(1, 2))
        usable[usable] = np.linalg.eigvalsh(coherence[usable].real)[:, 0] > _DEPENDENT
        coherence[~usable] = np.eye(self.q)
        limit = limit_covariance(coherence, self.phase)
        blank = np.where(usable, 1.0, np.nan)
        cov = limit * (blank / effective_bandwidth(self.m, self.asymptotic))[:, None, None]

        fits = Fits({f"d{a + 1}": d[None, :, a] for a in range(self.q)}, flags=flags[None])
        fits.se = {f"d{a + 1}": np.sqrt(cov[None, :, a, a]) for a in range(self.q)}
        shared = flags & ~np.uint8(AT_BOUND)
        for a in range(self.q):
            own = np.where(np.isin(d[:, a], self.bounds), shared | AT_BOUND, shared)
            fits.own_flags[f"d{a + 1}"] = own[None]
        for (a, b), pair in self.pairs.items():
            fits.values[f"2piG{pair}"] = 2 * np.pi * spectral[None, :, a, b].real
            fits.values[f"cov{pair}"] = cov[None, :, a, b]
        hypotheses: dict[str, tuple[Array, Array | float]] = {}
        if null is not None:
            hypotheses[""] = np.eye(self.q), null
        if self.q > 1:
            hypotheses["_equal"] = np.diff(np.eye(self.q), axis=0), 0.0
        for suffix, (R, value) in hypotheses.items():
            quadratic = blank * wald_statistic(d, limit, R, value)
            for name, asymptotic in (("W", True), ("Wc", False)):
                statistic = effective_bandwidth(self.m, asymptotic) * quadratic[None]
                fits.values[name + suffix] = statistic
                fits.p_values[name + suffix] = chi2_tail(statistic, len(R))
        return fits


@implemented_by(MultivariateLocalWhittle)
def multivariate_local_whittle(
    x: ArrayLike,
    *,
    m: float | None = None,
    bounds: Bounds | None = None,
    phase: bool = True,
    two_step: bool = False,
    se: StandardError = "finite_sample",
) -> JointEstimate:
    """Estimate the d of each column of x, which is (n, q), jointly: Shimotsu (2006), Section 2.

    `phase=False` gives Lobato's estimator, with the covariance of Theorem 3. `two_step` takes one
    Newton step from the univariate estimates, and flags the result where that is unreliable.
    """
    values = checked_series(x, dimensions=2)
    n, q = values.shape
    method = MultivariateLocalWhittle(
        n, q, m=m, bounds=bounds, phase=phase, two_step=two_step, se=se
    )
    return _estimate(method, values)


def _estimate(method: MultivariateLocalWhittle, values: Array) -> JointEstimate:
    fits, shared = fit_once(method, values)
    G, cov = np.empty((2, method.q, method.q))
    for (a, b), pair in method.pairs.items():
        G[a, b] = G[b, a] = fits.values[f"2piG{pair}"].item() / (2 * np.pi)
        cov[a, b] = cov[b, a] = fits.values[f"cov{pair}"].item()
    d = np.array([fits.values[f"d{a + 1}"].item() for a in range(method.q)])
    units = unit_of(values)
    return JointEstimate(d=d, cov=cov, G=G * np.outer(units, units), **shared)
