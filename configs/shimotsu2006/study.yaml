# Shimotsu, K. (2006). Gaussian semiparametric estimation of multivariate fractionally
# integrated processes. Working paper. Sections 5 and 6.
name: shimotsu2006
title: "Shimotsu (2006): Gaussian semiparametric estimation of multivariate processes"
about: >-
  Local Whittle estimation of several series at once: its gain over estimating each alone, and the
  size of Wald tests on the memories.
seed: 2006
replications: 10000
sampling: spectral

grid:
  n: [128, 512]
  m: [n^0.65]
  rho: [0.0, 0.4, 0.8]
  d1, d2: [[0.2, -0.2], [0.2, 0.2], [0.2, 0.4]]
dgp: {kind: multivariate_fi, d: [d1, d2], rho: rho, type: 2, burn_in: 2000}

# The search is unbounded, which is inferred from Table 5.
estimators:
  gse1: {kind: multivariate_local_whittle, m: m, parameters: [d, 2piG, W, Wc]}
  gse2: {kind: multivariate_local_whittle, m: m, phase: false, parameters: [d, 2piG]}
  gse1_two_step: &two_step
    kind: multivariate_local_whittle
    m: m
    two_step: true
    where: (rho == 0.4 and d2 == -0.2) or (rho == 0.8 and d2 == 0.4)
  gse2_two_step: {<<: *two_step, phase: false}
  univariate: {kind: local_whittle, m: m}

inferred: >-
  The search for d is unbounded, where the paper confines it to the stationary range; Table 5 needs
  that.
as_printed:
  title: "Shimotsu (2006), with the search confined to the stationary range"
  estimators.gse1.bounds: [-0.5, 0.5]
  estimators.gse2.bounds: [-0.5, 0.5]

statistics: [mean, bias, sd, rmse, rejection10, rejection05, rejection01, at_bound, flagged]
ratios:
  - {of: gse1, to: univariate, statistics: [variance], label: gse1}
  - {of: gse2, to: univariate, statistics: [variance], label: gse2}
formulas: formulas.py:asymptotic_variances

tables:
  1:
    title: Asymptotic variance of the first estimate, and its ratio to the univariate 0.25
    rows: [statistic, estimator, d_gap]
    columns: [rho]
    digits: 3
  2: &direct
    title: Direct estimates, rho = 0
    where: &direct_rows
      {n: 512, rho: 0.0, estimator: [gse1, gse2], parameter: [d1, d2], statistic: [bias, sd, rmse, variance_ratio]}
    rows: [d1, d2, parameter]
    columns: [estimator, statistic]
  3: {<<: *direct, title: "Direct estimates, rho = 0.4", where: {<<: *direct_rows, rho: 0.4}}
  4: {<<: *direct, title: "Direct estimates, rho = 0.8", where: {<<: *direct_rows, rho: 0.8}}
  5: &steps
    title: Direct and two-step estimates, n = 128
    where: &steps_rows
      n: 128
      rho: [0.4, 0.8]
      d2: [-0.2, 0.4]
      estimator: [gse1, gse1_two_step, gse2, gse2_two_step]
      parameter: [d1, d2]
      statistic: [bias, sd, rmse]
    rows: [rho, d1, d2, estimator]
    columns: [parameter, statistic]
  6: {<<: *steps, title: "Direct and two-step estimates, n = 512", where: {<<: *steps_rows, n: 512}}
  7:
    title: Mean estimate of 2πG
    where: {n: 512, rho: 0.4, parameter: [2piG11, 2piG12, 2piG22], statistic: mean}
    rows: [d1, d2]
    columns: [estimator, parameter]
  8: &tests
    title: Rejection rates of the Wald tests, n = 128
    where: &tests_rows {n: 128, parameter: [W, Wc], statistic: [rejection10, rejection05, rejection01]}
    rows: [rho, d1, d2]
    columns: [parameter, statistic]
  9: {<<: *tests, title: "Rejection rates of the Wald tests, n = 512", where: {<<: *tests_rows, n: 512}}
  flagged:
    title: Share of two-step estimates flagged as unreliable (not in the paper)
    where: {estimator: [gse1_two_step, gse2_two_step], parameter: d1, statistic: flagged}
    rows: [n, rho, d1, d2]
    columns: [estimator]

figures:
  efficiency:
    title: Variance of the first estimate against the univariate one, n = 512
    statistic: variance_ratio
    x: rho
    facet: [d2]
    where: {n: 512, parameter: d1}
