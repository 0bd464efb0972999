# Iacone, F., Leybourne, S. J. and Taylor, A. M. R. (2014). A fixed-b test for a break in level at an
# unknown time under fractional integration. Journal of Time Series Analysis 35, 40-54.
name: iacone2014
title: "Iacone, Leybourne and Taylor (2014): critical values of a fixed-b test for a break in level"
about: >-
  A table of critical values: the upper quantiles of the sup-Wald statistic without a break, by the
  memory d and the bandwidth bn of its long-run variance.
not_reproduced: the test's size and power.
second_hand: they are as the R package memochange holds them.
seed: 2014
replications: 5000
published_replications: 10000

grid:
  n: [1000]
  d: [-0.49, -0.4, -0.3, -0.2, -0.1, 0.0, 0.1, 0.2, 0.3, 0.4, 0.49]
dgp: {kind: arfima, d: d}

tests:
  sup_wald: {kind: sup_wald.py:sup_wald, batch: true, sweep: {b: [0.05, 0.1, 0.2]}}

left_open: The values are taken to come from 10,000 series of ARFIMA(0, d, 0), with n = 1,000.

statistics: [quantile90, quantile95, quantile99]

tables:
  cv:
    title: Critical values of the sup-Wald statistic
    panels: [b]
    rows: [d]
    digits: 2

figures:
  critical_values: {title: The 5% critical value, statistic: quantile95, x: d, log_y: true}
