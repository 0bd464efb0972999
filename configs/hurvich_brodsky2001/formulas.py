"""Table 2, with the asymptotic variance beside it."""

from collections.abc import Iterator

from longmc.estimators.theory import fexp_variance


def variances() -> Iterator[dict[str, object]]:
    for h in range(1, 21):
        for statistic, asymptotic in (("variance_formula", False), ("asymptotic_variance", True)):
            value = fexp_variance(512, h, asymptotic=asymptotic)
            yield dict(table="2", n=512, h=h, estimator="fexp", statistic=statistic, value=value)
