"""The figure of a check's z scores."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from matplotlib.figure import Figure

from longmc.figure_style import COLOURS, panels, styled


def z_scores(z: Sequence[float], threshold: float) -> Figure:
    """Return a histogram and a quantile plot of the scores, against the standard normal."""
    with styled():
        figure, (histogram, quantiles) = panels(2)
        edge = threshold + 1
        shown, x = np.clip(np.sort(z), -edge, edge), np.linspace(-edge, edge, 200)
        histogram.hist(shown, np.linspace(-edge, edge, 37).tolist(), density=True, color=COLOURS[5])
        histogram.plot(x, np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), color="black")
        outside = int(np.sum(np.abs(z) > edge))
        beyond = f" ({outside} beyond the edge)" if outside else ""
        histogram.set(
            xlabel=f"z score{beyond}", ylabel="Density", title="Against the standard normal"
        )
        normal = [NormalDist().inv_cdf((i + 0.5) / len(z)) for i in range(len(z))]
        quantiles.axline((0, 0), slope=1, color="black", linewidth=0.8)
        quantiles.plot(normal, shown, ".", color=COLOURS[0], markersize=3)
        quantiles.set(
            xlabel="Normal quantile", ylabel="z score", title="Dashed: the limit for a pass"
        )
        for limit in (-threshold, threshold):
            histogram.axvline(limit, color=COLOURS[1], linestyle="--", linewidth=1)
            quantiles.axhline(limit, color=COLOURS[1], linestyle="--", linewidth=1)
    return figure
