"""The descriptions of parameters that many methods share.

In a public docstring, a line such as "$x" stands for the description of that name. A number after
"$m" is the power of n in the default bandwidth.
"""

import re
import textwrap

_PARTS = {
    "x": """
x : array_like
    The series, oldest value first. It must be finite, and not constant.""",
    "m": """
m : int or str, optional
    The bandwidth: the number of Fourier frequencies λ_j = 2πj/n used, up to n/2. It may be an
    expression in n, such as "n^0.7", and is floored. The default is n^POWER.""",
    "bounds": """
bounds : (float, float), optional
    The lowest and the highest d to search. By default the search is unbounded.""",
    "se": """
se : {"finite_sample", "asymptotic"}, default "finite_sample"
    Whether the standard error comes from the actual frequencies, or from the limit.""",
    "axis": """
axis : int, optional
    The axis of time, if `x` holds many series. The result then holds arrays.""",
    "lags": """
lags : int or "auto", default "auto"
    The lags of the long-run variance s², whose weights are 1 - j / (lags + 1). "auto" is Lo's
    rule floor((3n/2)^(1/3) (2|ρ| / (1 - ρ²))^(2/3)), for the first autocorrelation ρ. Under long
    memory that rule takes many lags, and costs power.""",
    "epsilon": """
epsilon : float, optional
    The share of the lowest frequencies at which the statistic is not read. The default is 0.02
    above n = 500, and otherwise 0.05.""",
    "prewhiten": """
prewhiten : bool, default False
    First filter out the ARMA part of the ARFIMA(p, d, q), with p and q up to 1, that AIC picks,
    unless a coefficient reaches 0.99.""",
    "model": """
model : {"arfima", "fgn"}, default "arfima"
    ARFIMA(p, d, q), or fractional Gaussian noise with H = d + 1/2.
p, q : int, default 0
    The AR and MA orders of the ARFIMA model, up to 10.
select : {"aic", "bic"}, optional
    Choose the orders by this criterion, among all up to `p` and `q`, and report them as ``p`` and
    ``q``. The standard error takes the choice as given, so its interval covers too little. In
    arrays, tables and studies, a term that is not chosen is 0.""",
    "sizes": """
sizes : sequence of int, optional
    The lengths of the windows; at least two. The default is up to 20 lengths, evenly spaced in
    logarithm, from 8 to n/4.""",
}


_PLACEHOLDER = re.compile(r"^(?P<indent> *)\$(?P<name>\w+)(?: (?P<power>[\d.]+))?$", re.MULTILINE)


def with_shared_parts(docstring: str | None) -> str | None:
    """Return a docstring with each line such as "$x" replaced by the text that it stands for."""
    if docstring is None:  # as under python -OO
        return None

    def text_for(match: re.Match[str]) -> str:
        text = _PARTS[match["name"]].lstrip("\n").replace("POWER", match["power"] or "0.65")
        return textwrap.indent(text, match["indent"])

    return _PLACEHOLDER.sub(text_for, docstring)
