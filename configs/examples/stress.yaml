name: stress
title: The five papers' estimators under heavy tails, noise and level shifts
seed: 1
replications: 2000
grid:
  n: [1024]
  condition: [clean, student_t, skewed, garch, ar, noise, shifts, trend, pair, pair_student_t]
dgp:
  switch: condition
  cases:
    clean: &signal {kind: arfima, d: 0.3}
    student_t: {<<: *signal, innovations: &heavy {kind: student_t, df: 3}}
    skewed: {<<: *signal, innovations: {kind: skewed, skewness: 2}}
    garch: {<<: *signal, innovations: {kind: garch, alpha: 0.1, beta: 0.85}}
    ar: {<<: *signal, ar: [0.6]}
    noise: {kind: sum, components: [*signal, {kind: noise, variance: 2}]}
    shifts: {kind: sum, components: [*signal, {kind: level_shifts, probability: 5/n}]}
    trend: {kind: sum, components: [*signal, {kind: trend, coefficients: [0, 2]}]}
    # Shimotsu's estimator needs two series.
    pair: &pair {kind: multivariate_fi, d: [0.3, 0.3], rho: 0.8, type: 2, burn_in: 2000}
    pair_student_t: {<<: *pair, innovations: *heavy}
estimators:  # each with its defaults, so m = 90
  local_whittle: local_whittle
  gph: gph
  polynomial: local_polynomial_whittle
  fexp: fexp
  filtered_gph: filtered_gph
  multivariate: {kind: multivariate_local_whittle, where: {condition: [pair, pair_student_t]}}
statistics: [bias, rmse, coverage95]
tables:
  rmse: &layout
    title: RMSE
    where: {statistic: rmse, parameter: [d, d1]}
    rows: [condition]
    columns: [estimator]
    digits: 3
  bias: {<<: *layout, title: Bias, where: {statistic: bias, parameter: [d, d1]}}
  coverage: {<<: *layout, title: Coverage of the 95% interval, where: {statistic: coverage95, parameter: [d, d1]}}
figures:
  stress:
    title: d = 0.3, n = 1024
    statistic: [bias, coverage95]
    x: condition
    where: {condition: [clean, student_t, garch, ar, noise, shifts, trend]}
