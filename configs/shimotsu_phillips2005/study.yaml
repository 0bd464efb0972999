# Shimotsu, K. and Phillips, P. C. B. (2005). Exact local Whittle estimation of fractional
# integration. Annals of Statistics 33, 1890-1933. Tables 1 and 2.
name: shimotsu_phillips2005
title: "Shimotsu and Phillips (2005): exact local Whittle estimation"
about: >-
  Exact local Whittle against the plain and two tapered estimators, for d from -3.5 to 3.5. Only the
  exact one stays unbiased over the whole range.
second_hand: they are as the examples of the package pyelw quote them.
seed: 2005
replications: 10000

grid:
  n: [500]
  m: [56]
  d: [-3.5, -2.3, -1.7, -1.3, -0.7, -0.3, 0.0, 0.3, 0.7, 1.3, 1.7, 2.3, 3.5]
dgp: {kind: arfima, d: d, type: 2}

estimators:
  elw: {kind: exact_local_whittle, m: m, bounds: &range [-4, 4]}
  lw: &lw {kind: local_whittle, m: m, bounds: *range}
  lw_hurvich_chen: {<<: *lw, taper: hurvich_chen}
  lw_velasco_bartlett: {<<: *lw, taper: bartlett}

statistics: [bias, sd, mse]

tables:
  1:
    title: Exact and plain local Whittle
    where: {estimator: [elw, lw]}
    rows: [d]
    columns: [estimator, statistic]
  2:
    title: Tapered local Whittle
    where: {estimator: [lw_hurvich_chen, lw_velasco_bartlett]}
    rows: [d]
    columns: [estimator, statistic]

figures:
  mse: {title: MSE over the range of d, statistic: mse, x: d, log_y: true}
