# Qu, Z. (2011). A test against spurious long memory. Journal of Business and Economic Statistics
# 29, 423-438.
name: qu2011
title: "Qu (2011): critical values of the test against spurious long memory"
about: >-
  A table of critical values: the upper quantiles of the statistic's limit, at two trimmings.
not_reproduced: the test's size and power.
second_hand: they are as the R package LongMemoryTS holds them.
seed: 2011
replications: 10000

grid: {n: [8192]}
dgp: noise

tests:
  qu: {kind: qu_test, m: 4000, sweep: {epsilon: [0.02, 0.05]}}

left_open: >-
  The values are taken to come from 10,000 replications. White noise, with n = 8,192 and m = 4,000,
  stands for the limit.

statistics: [quantile90, quantile95, quantile97.5, quantile99]

tables:
  cv:
    title: Critical values of the statistic
    rows: [epsilon]
    digits: 3

figures:
  size: {title: The size of the test at every level, kind: p_values}
