# Andrews, D. W. K. and Sun, Y. (2001). Local polynomial Whittle estimation of long-range
# dependence. Cowles Foundation discussion paper. Section 7.
name: andrews_sun2001
title: "Andrews and Sun (2001): local polynomial Whittle estimation"
about: >-
  Local polynomial Whittle, which removes much of the bias that short memory causes, against
  bias-reduced GPH and FEXP, each at its best bandwidth.
not_reproduced: >-
  a verdict on Figure 1, which is redrawn, but has no printed numbers.
seed: 2001
replications: 10000
sampling: spectral

grid:
  n: [512]
  ar: [0.0, 0.3, 0.6, 0.9, -0.3, -0.6, -0.9]
dgp: {kind: arfima, d: 0, ar: [ar]}

estimators:
  lpw:  # unbounded, which is inferred from the table
    kind: local_polynomial_whittle
    sweep: {r: [0, 1, 2], m: 8..256}
  gph:
    kind: gph
    regressor: log
    sweep: {r: [0, 1, 2], m: 8..256}
  fexp: {kind: fexp, sweep: {h: 0..16}}
  lpw_plugin:  # (5.9), for which the paper has no numbers
    kind: local_polynomial_whittle
    m: plugin
    sweep: {r: [0, 1, 2]}

inferred: In Table 1 the search for d is unbounded, where the paper confines it to (-1/2, 1/2).
as_printed:
  title: "Andrews and Sun (2001), with the search confined to the stationary range"
  estimators.lpw.bounds: [-0.5, 0.5]

statistics: [bias, sd, rmse, coverage90, length90]
best:
  lpw: {over: m, by: rmse}
  gph: {over: m, by: rmse}
  fexp: {over: h, by: rmse}
formulas: formulas.py:constants_and_bandwidths

tables:
  1:
    title: Minimum RMSE
    where: {statistic: min_rmse}
    rows: [estimator, r]
    columns: [ar]
    digits: 3
  constants:
    title: The variance factor c_r and the bias constant tau_r
    rows: [statistic]
    columns: [r]
    digits: 5
  bandwidths:
    title: The best simulated bandwidth, and that of (5.7) (not in the paper)
    where: {estimator: [lpw, formula], statistic: m}
    rows: [r, estimator]
    columns: [ar]
  plugin:
    title: RMSE with the plug-in bandwidth (5.9) (not in the paper)
    where: {estimator: lpw_plugin, statistic: rmse}
    rows: [r]
    columns: [ar]
    digits: 3

figures:
  figure1:
    title: "Figure 1. Local polynomial Whittle: AR(1) with coefficient 0.6, d = 0, n = 512"
    statistic: [bias, sd, rmse, coverage90, length90]
    x: m
    where: {estimator: lpw, ar: 0.6}
