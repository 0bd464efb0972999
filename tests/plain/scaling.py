"""Rescaled range and detrended fluctuation analysis."""

import numpy as np


def pieces(x, size):
    return [x[start : start + size] for start in range(0, len(x) - size + 1, size)]


def rescaled_range(x, sizes):
    means = [
        np.mean([np.ptp(np.cumsum(w - w.mean())) / w.std() for w in pieces(x, s)]) for s in sizes
    ]
    return np.polyfit(np.log(sizes), np.log(means), 1)[0] - 0.5


def dfa(x, sizes, order):
    def residuals(w):
        t = np.linspace(0, 1, len(w))
        return w - np.polyval(np.polyfit(t, w, order), t)

    profile = np.cumsum(x - x.mean())
    squares = [np.mean([residuals(w) ** 2 for w in pieces(profile, s)]) for s in sizes]
    return np.polyfit(np.log(sizes), np.log(squares) / 2, 1)[0] - 0.5
