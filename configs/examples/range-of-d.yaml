name: range-of-d
title: Every univariate estimator, from d = -0.4 to 1.4
seed: 1
replications: 2000
grid:
  n: [512]
  d: -0.4..1.4 step 0.2
dgp: {kind: arfima, d: d, type: 2}
estimators:  # each with its defaults, so m = 57
  local_whittle: local_whittle
  gph: gph
  polynomial: local_polynomial_whittle
  fexp: fexp
  filtered_gph: filtered_gph
  hurvich_chen: {kind: local_whittle, taper: hurvich_chen}
  velasco: {kind: local_whittle, taper: kolmogorov}
  exact: exact_local_whittle
  exact_demeaned: {kind: exact_local_whittle, mean: mean}
  two_step: two_step_exact_local_whittle
  whittle: {kind: whittle, bounds: [-1, 2.2]}  # the true model
statistics: [bias, rmse, coverage95]
tables:
  rmse: &layout {title: RMSE, where: {statistic: rmse}, rows: [estimator], columns: [d], digits: 3}
  bias: {<<: *layout, title: Bias, where: {statistic: bias}}
  coverage: {<<: *layout, title: Coverage of the 95% interval, where: {statistic: coverage95}}
figures:
  range:
    title: Truncated ARFIMA(0, d, 0), n = 512
    statistic: [rmse, coverage95]
    x: d
    where: {estimator: [local_whittle, gph, hurvich_chen, exact_demeaned, two_step]}
  coverage: {kind: heatmap, statistic: coverage95, x: d, y: estimator}
