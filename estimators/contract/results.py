"""The results that the estimators and the tests return.

Pickles name this module, so the classes must stay in it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from longmc.dgp._forecast import Forecast
from longmc.validation import Array, critical_value

from ..numerics.wald import chi2_tail, wald_statistic
from .fitted_models import FittedModels

_NO_MODEL = "this method fits no model of the whole series; whittle and gaussian_ml do"


class EstimationWarning(UserWarning):
    """An estimate was computed, but should not be taken at face value.

    It is raised for an estimate that is at a bound of its search, clearly outside the range in
    which its method is valid, or spoilt by a cycle, and for one that its method has flagged. The
    result's `warnings` has the same texts.

    Examples
    --------
    >>> import warnings
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import EstimationWarning, local_whittle
    >>> with warnings.catch_warnings(action="ignore", category=EstimationWarning):
    ...     fit = local_whittle(ARFIMA(1.0, type=2).simulate(500, rng=1), bounds=(-0.5, 0.5))
    >>> fit.warnings
    ('the estimate is at a bound of the search, so its interval does not hold',)
    """


def _formatted(value: Any) -> str:
    """Return a number, or the ends of an array, on one line with four decimals."""
    if isinstance(value, float):
        return f"{value:.4f}"
    return np.array2string(np.round(value, 4), separator=", ", threshold=6).replace("\n", "")


class _Details:
    """A base that makes each item of a result's `details` an attribute too."""

    def __getattr__(self, name: str) -> Any:
        try:
            # Through __dict__: while unpickling, self.details would call this method again.
            return self.__dict__["details"][name]
        except KeyError:
            if name == "process":
                raise AttributeError(_NO_MODEL) from None
            raise AttributeError(f"this result has no attribute {name!r}") from None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class _Result(_Details):
    """The fields that `Estimate` and `JointEstimate` share. `Estimate` documents them."""

    method: str
    n: int
    m: Any
    at_bound: Any
    converged: Any
    flagged: Any
    valid_range: tuple[float, float]
    warnings: tuple[Any, ...] = ()

    def _describe(self, numbers: str) -> str:
        """Return a result's repr: the method, these numbers, the sizes and any flags."""
        parts = [numbers, f"n = {self.n}"]
        if self.m is not None:
            parts.append(f"m = {_formatted(self.m)}")
        if np.any(self.at_bound):
            parts.append("at a bound")
        if not np.all(self.converged):
            parts.append("not converged")
        if np.any(self.flagged):
            parts.append("flagged")
        return f"<{self.method}: {', '.join(parts)}>"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Estimate(_Result):
    """An estimate of the memory parameter d, as the univariate estimators return it.

    With ``axis=``, each number is an array with an element for each series.

    Attributes
    ----------
    d : float
        The estimate.
    se : float
        Its standard error; NaN for a method that has no valid one.
    details : dict
        Whatever else was fitted. Each item is an attribute too.
    method : str
        The function's name.
    n : int
        The length of the series.
    m : int or None
        The highest Fourier frequency used; None for a method that uses none.
    valid_range : tuple of float
        The values of d for which the method has a theory behind it.
    at_bound, converged, flagged : bool
        Whether the estimate is at a bound of the search, whether the search converged, and
        whether the method's own diagnostic has flagged it.
    warnings : tuple of str
        The texts of the `EstimationWarning` raised. With ``axis=``, a tuple for each series.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import local_whittle
    >>> fit = local_whittle(ARFIMA(0.3).simulate(512, rng=2024))
    >>> round(fit.d, 3), round(fit.se, 3), fit.m
    (0.278, 0.074, 57)
    """

    d: Any
    se: Any
    details: Mapping[str, Any]
    _models: FittedModels | None = None

    @property
    def H(self) -> Any:
        """Return a noise's Hurst exponent, d + 1/2. A path's, with d above 1/2, is d - 1/2."""
        return self.d + 0.5

    def conf_int(self, level: float = 0.95) -> tuple[Any, Any]:
        """Return the interval d ± z se.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        lower, upper : float
            The limits. They are not clipped to the bounds of the search.
        """
        half = critical_value(level) * self.se
        return self.d - half, self.d + half

    @property
    def process(self) -> Any:
        """Return the model that `whittle` or `gaussian_ml` fitted, as a process with mean zero.

        It has the fitted variance, and may be a study's ``dgp``. An ARFIMA whose d is not
        stationary is the truncated one, of type 2. With ``axis=``, this is a tuple of processes.
        """
        models = self._models
        if models is None:
            raise AttributeError(_NO_MODEL)
        if models.shape is None:
            return models.process(0)
        return tuple(map(models.process, range(len(models.d))))

    def forecast(self, x: ArrayLike, h: int) -> Forecast:
        """Forecast a series by the model that `whittle` or `gaussian_ml` fitted.

        The mean of `x` is taken out and put back, unless the fit had ``mean="none"``. The standard
        errors take that mean and the fitted parameters as true, so they are somewhat too small.

        Parameters
        ----------
        x : array_like
            The past, oldest value first: usually the series that was fitted. If the fit had
            ``axis=``, as many series, along the same axis.
        h : int
            The number of steps ahead.

        Returns
        -------
        Forecast
            With ``mean``, ``se`` and ``conf_int()``, for steps 1 to h.
        """
        if self._models is None:
            raise ValueError(_NO_MODEL)
        return self._models.forecast(x, h)

    def __repr__(self) -> str:
        numbers = f"d = {_formatted(self.d)}, se = {_formatted(self.se)}, H = {_formatted(self.H)}"
        if np.ndim(self.d):
            return self._describe(numbers)
        if self.d > 0.5:
            numbers += f" (a path's H is d - 1/2 = {self.d - 0.5:.4f})"
        for name, value in self.details.items():
            numbers += f", {name} = {np.round(value, 4).tolist()}"
        return self._describe(numbers)


@dataclass(frozen=True)
class WaldTest:
    """The outcome of `JointEstimate.wald`.

    Attributes
    ----------
    statistic : float
        The Wald statistic.
    df : int
        Its degrees of freedom: the number of restrictions.
    p_value : float
        From the χ² distribution.

    Examples
    --------
    >>> from longmc.dgp import MultivariateFI
    >>> from longmc.estimators import multivariate_local_whittle
    >>> fit = multivariate_local_whittle(MultivariateFI([0.1, 0.4]).simulate(1024, rng=2024))
    >>> test = fit.wald_equal()
    >>> test.df, test.p_value < 0.01
    (1, True)
    """

    statistic: float
    df: int
    p_value: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class JointEstimate(_Result):
    """Estimates of d for q series, made together.

    It has the attributes of an `Estimate`, with one flag for the whole fit, and these.

    Attributes
    ----------
    d : ndarray of shape (q,)
        The estimates.
    cov : ndarray of shape (q, q)
        Their covariance; NaN for a method that has no valid one.
    G : ndarray of shape (q, q)
        The spectral matrix at frequency zero, once the memory is taken out. 2πG is the long-run
        covariance Ω.

    Examples
    --------
    >>> from longmc.dgp import MultivariateFI
    >>> from longmc.estimators import multivariate_local_whittle
    >>> x = MultivariateFI([0.1, 0.4], rho=0.5).simulate(1024, rng=2024)
    >>> multivariate_local_whittle(x).conf_int().round(2)
    array([[-0.02,  0.18],
           [ 0.27,  0.47]])
    """

    d: Array
    cov: Array
    G: Array

    @property
    def se(self) -> Array:
        """Return the standard errors."""
        return np.sqrt(np.diag(self.cov))

    @property
    def H(self) -> Array:
        """Return the Hurst exponents d + 1/2."""
        return self.d + 0.5

    def conf_int(self, level: float = 0.95) -> Array:
        """Return each series' interval d ± z se.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        ndarray of shape (q, 2)
            The lower and the upper limits.
        """
        return np.asarray(self.d[:, None] + critical_value(level) * np.outer(self.se, [-1, 1]))

    def wald(self, value: ArrayLike = 0.0, *, R: ArrayLike | None = None) -> WaldTest:
        """Test that d = value, or that R d = value.

        This is Shimotsu's W_c, or his W if the fit had ``se="asymptotic"``.

        Parameters
        ----------
        value : float or array_like, default 0
            The hypothesis: one number, or one for each restriction.
        R : array_like of shape (k, q), optional
            Linearly independent restrictions. By default, the identity.

        Returns
        -------
        WaldTest
            The statistic, its degrees of freedom and its p-value.
        """
        q = len(self.d)
        if np.isnan(self.cov).any():
            raise ValueError(f"{self.method} gives no covariance, so there is no Wald test")
        matrix = np.eye(q) if R is None else np.atleast_2d(np.asarray(R, dtype=float))
        df = len(matrix)
        if matrix.shape[1:] != (q,) or df == 0 or np.linalg.matrix_rank(matrix) < df:
            raise ValueError(f"R must have {q} columns, and rows that are linearly independent")
        target = np.asarray(value, dtype=float)
        if target.shape not in ((), (df,)) or not np.isfinite(target).all():
            raise ValueError(f"value must be one number, or {df} of them")
        statistic = wald_statistic(self.d[None], self.cov[None], matrix, target)
        return WaldTest(statistic.item(), df, chi2_tail(statistic, df).item())

    def wald_equal(self) -> WaldTest:
        """Test that all the series have the same d.

        Returns
        -------
        WaldTest
            With q - 1 degrees of freedom.
        """
        if len(self.d) < 2:
            raise ValueError("a test of equal d needs at least two series")
        return self.wald(R=np.diff(np.eye(len(self.d)), axis=0))

    def __repr__(self) -> str:
        return self._describe(f"d = {self.d.round(4).tolist()}, se = {self.se.round(4).tolist()}")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class TestResult(_Details):
    """The outcome of a test on a series.

    With ``axis=``, each number is an array with an element for each series.

    Attributes
    ----------
    statistic : float
        The test's statistic.
    p_value : float
        From the statistic's limit under the null hypothesis.
    details : dict
        What else was computed. Each item is an attribute too.
    method : str
        The function's name.
    n : int
        The length of the series.
    m : int or None
        The highest Fourier frequency used; None for a test that uses none.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import vs_test
    >>> test = vs_test(ARFIMA(0.4).simulate(2000, rng=2024), lags=5)
    >>> test.p_value < 0.01, test.lags
    (True, 5)
    """

    __test__ = False  # not a test for pytest to collect

    statistic: Any
    p_value: Any
    method: str
    n: int
    m: Any
    details: Mapping[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        numbers = {"statistic": self.statistic, "p": self.p_value, **self.details, "n": self.n}
        if self.m is not None:
            numbers["m"] = self.m
        listing = ", ".join(f"{name} = {_formatted(value)}" for name, value in numbers.items())
        return f"<{self.method}: {listing}>"


@dataclass(frozen=True, kw_only=True, eq=False)
class CointegrationEstimate:
    """The coefficients of a cointegrating regression.

    Attributes
    ----------
    beta : ndarray of shape (q - 1,)
        One coefficient for each regressor.
    method : str
        The function's name.
    n : int
        The length of the series.
    m : int
        The highest Fourier frequency used.

    Examples
    --------
    >>> from longmc.dgp import Cointegrated
    >>> from longmc.estimators import narrow_band_least_squares
    >>> narrow_band_least_squares(Cointegrated(beta=2).simulate(1000, rng=1)).beta.round(1)
    array([2.])
    """

    beta: Array
    method: str
    n: int
    m: int
