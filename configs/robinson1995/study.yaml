# Robinson, P. M. (1995). Gaussian semiparametric estimation of long range dependence.
# Annals of Statistics 23, 1630-1661. Section 6.
name: robinson1995
title: "Robinson (1995): Gaussian semiparametric estimation of long range dependence"
about: >-
  Local Whittle against log-periodogram regression, on fractional Gaussian noise alone and with a
  spectral peak: bias, spread and coverage in samples of 64 to 256.
seed: 1995
replications: 5000

grid:
  model: [A, B, C]
  H: [0.1, 0.3, 0.5, 0.7, 0.9]
  n: [64, 128, 256]

# Models B and C are as run, which is inferred from Tables 7 and 8: the AR(2) part has unit
# variance, and its first coefficient is 0.9 times the printed one. `as_printed` undoes this.
dgp:
  switch: model
  cases:
    A: {kind: fgn, H: H}
    B:
      kind: sum
      d: H - 0.5
      components: [{kind: fgn, H: H}, {kind: ar_peak, ar: [0.9 * 1.34, -0.9], variance: 1}]
    C:
      kind: sum
      d: H - 0.5
      components: [{kind: fgn, H: H}, {kind: ar_peak, ar: [0.9 * 0.725, -0.9], variance: 1}]

estimators:
  log_periodogram:
    kind: gph
    regressor: log
    se: asymptotic
    sweep: &bandwidths {m: [n/16, n/8, n/4]}
  local_whittle:
    switch: model
    cases:
      A: &as_described
        kind: local_whittle
        bounds: [-0.499, 0.499]  # H in [0.001, 0.999]
        se: asymptotic
        sweep: *bandwidths
    default:  # also inferred: see quirk.py
      kind: quirk.py:local_whittle_as_run
      batch: true
      bounds: [-0.499, 0.499]
      sweep: *bandwidths

inferred: >-
  In Tables 7 and 8 (Models B and C) the AR(2) part has unit variance and 0.9 times the printed
  first coefficient, and the local Whittle objective has an extra term.
as_printed:
  title: "Robinson (1995), with Models B and C as printed"
  dgp.cases.B.components.1: {kind: ar_peak, ar: [1.34, -0.9]}
  dgp.cases.C.components.1: {kind: ar_peak, ar: [0.725, -0.9]}
  estimators.local_whittle: *as_described
  tables.7.title: Bias, Model B as printed
  tables.8.title: Bias, Model C as printed

statistics: [bias, sd, mse, coverage95, coverage99, at_bound]
ratios: [{of: local_whittle, to: log_periodogram, statistics: [mse]}]

data:
  nile:
    source: >-
      the 663 annual Nile minima of 622-1284 (Toussoun 1925) are NileMin in the R package
      longmemo, and nile in waveslim
    column: level
    estimators:
      log_periodogram: {kind: gph, regressor: log, sweep: &nile {m: [41, 82, 164]}}
      local_whittle: {<<: *as_described, sweep: *nile}

tables:
  1: &layout
    title: Bias, Model A
    where: {model: A, statistic: bias}
    rows: [H, estimator]
    columns: [n, m]
    digits: 3
  2: {<<: *layout, title: "Standard deviation, Model A", where: {model: A, statistic: sd}}
  3: {<<: *layout, title: "MSE, Model A", where: {model: A, statistic: mse}}
  4: {<<: *layout, title: "Relative efficiency, Model A", where: {model: A, statistic: mse_ratio}}
  5: {<<: *layout, title: "95% coverage, Model A", where: {model: A, statistic: coverage95}}
  6: {<<: *layout, title: "99% coverage, Model A", where: {model: A, statistic: coverage99}}
  7: {<<: *layout, title: "Bias, Model B as run (inferred)", where: {model: B, statistic: bias}}
  8: {<<: *layout, title: "Bias, Model C as run (inferred)", where: {model: C, statistic: bias}}
  nile: {title: Estimates of H for the Nile minima, where: {statistic: H}, rows: [estimator], columns: [m], digits: 3}

figures:
  bias:
    title: Bias at n = 256
    statistic: bias
    x: H
    facet: [model]
    where: {n: 256}
