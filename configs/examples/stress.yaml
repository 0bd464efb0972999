name: stress
title: Every estimator under heavy tails, short memory, noise and level shifts
seed: 1
replications: 1000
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
estimators:  # with their defaults, unless the label says otherwise
  local_whittle: local_whittle
  local_whittle_auto: {kind: local_whittle, m: auto, where: &single {condition: [clean, student_t, skewed, garch, ar, noise, shifts, trend]}}
  local_whittle_bootstrap: {kind: local_whittle, m: bootstrap, resamples: 30, where: &main {condition: [clean, student_t, ar, noise, shifts, trend]}}
  gph: gph
  gph_auto: {kind: gph, m: auto, where: *single}
  local_polynomial_whittle: local_polynomial_whittle
  fexp: fexp
  filtered_gph: filtered_gph
  two_step_detrended: {kind: two_step_exact_local_whittle, trend: 1, where: *single}
  local_whittle_noise: {kind: local_whittle_noise, where: *single}
  local_whittle_shifts: {kind: local_whittle_shifts, where: *single}
  trimmed_gph: {kind: trimmed_gph, where: *single}
  wavelet_whittle: wavelet_whittle
  rescaled_range: {kind: rescaled_range, where: *single}
  dfa: {kind: dfa, where: *single}
  whittle: whittle
  gaussian_ml: {kind: gaussian_ml, where: *main}
  multivariate_local_whittle: {kind: multivariate_local_whittle, where: {condition: [pair, pair_student_t]}}
statistics: [bias, rmse, coverage95]
tables:
  rmse: &layout
    title: RMSE
    where: {statistic: rmse, parameter: [d, d1]}
    rows: [estimator]
    columns: [condition]
    digits: 3
    bold: min
  bias: {<<: *layout, title: Bias, where: {statistic: bias, parameter: [d, d1]}}
  coverage: {<<: *layout, title: Coverage of the 95% interval, where: {statistic: coverage95, parameter: [d, d1]}}
figures:
  stress:
    title: d = 0.3, n = 1024
    statistic: [bias, rmse]
    x: condition
    where:
      condition: [clean, ar, noise, shifts, trend]
      estimator: [local_whittle, local_polynomial_whittle, local_whittle_noise, local_whittle_shifts, whittle]
