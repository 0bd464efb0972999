# Betken, A. (2016). Testing for change-points in long-range dependent time series by means of a
# self-normalized Wilcoxon test. Journal of Time Series Analysis 37, 785-809.
name: betken2016
title: "Betken (2016): critical values of the self-normalized Wilcoxon test"
about: >-
  A table of critical values: the upper quantiles of the statistic's limit without a change, by the
  memory d. The test uses ranks, but its limit is simulated on the values.
not_reproduced: the test's size and power.
second_hand: they are as the R package memochange holds them.
seed: 2016
replications: 10000

grid:
  n: [1000]
  d: [0.001, 0.1, 0.2, 0.3, 0.4, 0.499]
dgp: {kind: fgn, H: d + 0.5}

tests:
  sn_wilcoxon: {kind: self_normalized.py:self_normalized_cusum, batch: true}

left_open: >-
  The values are taken to come from 10,000 series of fractional Gaussian noise, with n = 1,000.

statistics: [quantile90, quantile95, quantile99]

tables:
  cv:
    title: Critical values of the self-normalized statistic
    rows: [d]
    digits: 2

figures:
  critical_values: {title: The 5% critical value, statistic: quantile95, x: d}
