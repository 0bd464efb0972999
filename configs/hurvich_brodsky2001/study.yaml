# Hurvich, C. M. and Brodsky, J. (2001). Broadband semiparametric estimation of the memory
# parameter of a long-memory time series using fractional exponential models.
# Journal of Time Series Analysis 22. Section 5.
name: hurvich_brodsky2001
title: "Hurvich and Brodsky (2001): broadband estimation with fractional exponential models"
about: >-
  FEXP, a regression on the whole periodogram, against the usual one on its first frequencies, with
  the number of terms fixed or chosen from the data.
seed: 2001
replications: 500

grid:
  n: [512, 1024, 4096]
  ar: [0.2, 0.4, 0.6, 0.8]
dgp: {kind: arfima, d: 0.4, ar: [ar]}

estimators:
  fexp: {kind: fexp, sweep: {h: 1..20}}
  fexp_cl: {kind: fexp, h: mallows, max_h: 20}
  gph: {kind: gph, m: sqrt(n)}

statistics: [bias, variance, mse]
best:
  fexp_hopt: {estimator: fexp, over: h, by: mse}
ratios: [{of: gph, to: fexp_cl, statistics: [mse]}]
formulas: formulas.py:variances

tables:
  1:
    title: Bias, variance and MSE of FEXP
    where: {n: 512, ar: 0.6, estimator: fexp}
    rows: [h]
  2:
    title: The variance of FEXP by (15), and by the limit (13)
    rows: [h]
  3:
    title: FEXP at its best h, and GPH
    where: {estimator: [fexp_hopt, gph], statistic: [h, bias, mse]}
    rows: [n, ar]
    columns: [estimator, statistic]
  4:
    title: FEXP with h chosen by Mallows' criterion
    where: {estimator: [fexp_cl, gph/fexp_cl], statistic: [bias, mse, mse_ratio]}
    rows: [n, ar]
    columns: [estimator, statistic]

figures:
  mse:
    title: MSE of FEXP against the number of terms
    statistic: mse
    x: h
    facet: [n]
    where: {estimator: fexp}
    log_y: true
