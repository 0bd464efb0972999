"""Table 1: the first diagonal element of the covariances in Theorems 2 and 3."""

from collections.abc import Iterator

from longmc.estimators.theory import multivariate_covariance


def asymptotic_variances() -> Iterator[dict[str, object]]:
    for gap in (None, 0.0, 0.2, 0.4):  # with the phase, d does not matter
        for rho in (0.0, 0.2, 0.4, 0.6, 0.8):
            G = [[1, rho], [rho, 1]]
            variance = multivariate_covariance(G, [0.0, gap or 0.0], phase=gap is None)[0, 0]
            keys = dict(table="1", rho=rho, d_gap=gap, parameter="d1")
            keys["estimator"] = "gse1" if gap is None else "gse2"
            yield {**keys, "statistic": "asymptotic_variance", "value": variance}
            yield {**keys, "statistic": "asymptotic_ratio", "value": variance / 0.25}
