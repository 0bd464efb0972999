"""What axes and statistics are called in print."""

import re

_LETTERS = "alpha beta gamma delta epsilon theta lambda mu nu rho sigma tau phi psi omega"
GREEK = dict(zip(_LETTERS.split(), "αβγδεθλμνρστφψω", strict=True))
_NAMES = {
    "n": "Sample size n",
    "m": "Bandwidth m",
    "d": "Memory parameter d",
    "H": "Hurst exponent H",
    "h": "Number of cosine terms h",
    "r": "Polynomial order r",
    "sd": "Standard deviation",
    "mse": "MSE",
    "rmse": "RMSE",
    "mean_se": "Mean standard error",
    "median_bias": "Median bias",
    "at_bound": "Share at a bound",
    "flagged": "Share flagged",
    **{name: name.capitalize() for name in ("bias", "mean", "median", "variance", "estimator")},
    **GREEK,
}
_WITH_LEVEL = {
    "coverage": "Coverage of the {:g}% interval",
    "length": "Mean length of the {:g}% interval",
    "rejection": "Rejection rate at the {:g}% level",
    "quantile": "{:g}% quantile",
    "miss_below": "Share of {:g}% intervals below the truth",
    "miss_above": "Share of {:g}% intervals above the truth",
    "critical": "Simulated {:g}% critical value",
    "adjusted_power": "Size-adjusted power at the {:g}% level",
}
_BRIEFLY = {
    "coverage": "{:g}% coverage",
    "length": "{:g}% length",
    "rejection": "Rej. {:g}%",
    "quantile": "{:g}% quantile",
    "miss_below": "Below ({:g}%)",
    "miss_above": "Above ({:g}%)",
    "critical": "{:g}% critical value",
    "adjusted_power": "Adj. power at {:g}%",
}


def axis_name(name: str) -> str:
    if level := re.fullmatch(rf"({'|'.join(_WITH_LEVEL)})([\d.]+)", name):
        return _WITH_LEVEL[level[1]].format(float(level[2]))
    if name.startswith("min_"):
        return f"Minimum {axis_name(name[4:])}"
    if name.endswith("_ratio"):
        return f"{axis_name(name[:-6])} ratio"
    return _NAMES.get(name, name)


def short_name(statistic: str) -> str:
    """For a table's heading."""
    if level := re.fullmatch(rf"({'|'.join(_BRIEFLY)})([\d.]+)", statistic):
        return _BRIEFLY[level[1]].format(float(level[2]))
    if len(statistic) == 1 or statistic in GREEK:
        return statistic
    name = axis_name(statistic)
    return name.replace("Standard deviation", "SD").replace("standard error", "SE")
