"""How every figure looks, and how it is saved."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's palette, safe for colour-blind readers; markers and dashes tell lines apart too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>PX*"
_DASHES = ("-", "--", "-.", ":")
_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e6e6e6",
    "axes.axisbelow": True,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "text.parse_math": False,  # a label with $ in it stays text
    "text.usetex": False,
    "svg.hashsalt": "longmc",
    "pdf.fonttype": 42,
}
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
    **dict(
        zip(
            ("alpha", "beta", "phi", "rho", "sigma", "tau", "theta", "lambda"),
            "αβφρστθλ",
            strict=True,
        )
    ),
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
_NO_DATE: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def axis_name(name: str) -> str:
    if level := re.fullmatch(rf"({'|'.join(_WITH_LEVEL)})([\d.]+)", name):
        return _WITH_LEVEL[level[1]].format(float(level[2]))
    if name.startswith("min_"):
        return f"Minimum {axis_name(name[4:])}"
    if name.endswith("_ratio"):
        return f"{axis_name(name[:-6])} ratio"
    return _NAMES.get(name, name)


def wrapped(text: str, width: int) -> str:
    """matplotlib's own wrapping measures text with two $ as mathematics, and can fail on it."""
    return textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)


def line_style(index: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index // len(COLOURS) % len(_DASHES)],
        "markersize": 3.5,
    }


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout|Data has no positive")
        yield


class _ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain Figure as text until pyplot has been used."""
        return render(self, "png")


def panels(count: int, columns: int | None = None, title: str = "") -> tuple[Figure, list[Axes]]:
    columns = columns or (2 if count == 4 else min(count, 3))
    rows = math.ceil(count / columns)
    figure = _ShownFigure((max(3.3 * columns, 6.0), 2.7 * rows + 0.8), layout="constrained")
    if title:
        figure.suptitle(wrapped(title, int(12 * figure.get_figwidth())), fontsize=10)
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def add_legend(figure: Figure, handles: dict[str, Any]) -> None:
    if len(handles) > 1:
        longest = max(map(len, handles))
        columns = max(1, min(len(handles), int(figure.get_figwidth() * 13 / (longest + 8))))
        figure.set_figheight(figure.get_figheight() + 0.18 * math.ceil(len(handles) / columns))
        # A leading underscore would hide a label.
        names = [" " + name if name.startswith("_") else name for name in handles]
        figure.legend(handles.values(), names, loc="outside lower center", ncols=columns)


def render(figure: Figure, suffix: str) -> bytes:
    data = io.BytesIO()
    with styled():
        figure.savefig(data, format=suffix, dpi=120, metadata=_NO_DATE[suffix])
    figure.set_layout_engine("none")  # laid out once; the other formats reuse it
    return data.getvalue()
