"""How often a clean series, inside a method's valid range, is warned of."""

import warnings
from collections.abc import Iterator
from typing import Any

from check_rates import Line

from longmc import estimators
from longmc.dgp import ARFIMA

COUNT = 4000
STATIONARY = (-0.45, -0.2, 0.0, 0.2, 0.45)
WIDE = (*STATIONARY, 0.7, 1.0, 1.4)
CASES: list[tuple[str, dict[str, Any], tuple[float, ...]]] = [
    *(
        (kind, {}, (*STATIONARY, 0.7))
        for kind in ("local_whittle", "gph", "local_polynomial_whittle")
    ),
    *((kind, {}, STATIONARY) for kind in ("fexp", "filtered_gph", "trimmed_gph", "rescaled_range")),
    *((kind, {}, WIDE) for kind in ("exact_local_whittle", "two_step_exact_local_whittle")),
    *((kind, {}, WIDE) for kind in ("wavelet_whittle", "dfa")),
    ("local_whittle", {"taper": "hurvich_chen"}, WIDE),
    ("local_whittle", {"m": "auto"}, STATIONARY),
    ("whittle", {}, STATIONARY),
    ("local_whittle_shifts", {}, STATIONARY),
    ("local_whittle_noise", {}, (0.2, 0.45, 0.7)),
]


def false_warnings() -> Iterator[Line]:
    """An estimate that ends at a bound is truly there, so that warning is counted apart."""
    for kind, options, orders in CASES:
        rates, bounded = {}, 0.0
        for n in (128, 512, 2048):
            for d in orders:
                # With no correction of the mean, exact local Whittle is for the truncated process.
                truncated = d >= 0.5 or kind == "exact_local_whittle"
                x = ARFIMA(d, type=2 if truncated else 1).simulate(n, COUNT, rng=n)
                with warnings.catch_warnings(action="ignore"):
                    fit = getattr(estimators, kind)(x, axis=1, **options)
                pairs = zip(fit.warnings, fit.at_bound, strict=True)
                rates[n, d] = sum(len(texts) > bound for texts, bound in pairs) / COUNT
                bounded = max(bounded, fit.at_bound.mean())
        (n, d), worst = max(rates.items(), key=lambda item: item[1])
        mean = sum(rates.values()) / len(rates)
        name = " ".join([kind, *(f"{k}={v}" for k, v in options.items())])
        said = f"{mean:.2%} on average, {worst:.2%} at most (n = {n}, d = {d})"
        yield f"{name}: {said}; at a bound {bounded:.0%} at most", worst < 0.01
