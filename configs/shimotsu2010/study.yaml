# Shimotsu, K. (2010). Exact local Whittle estimation of fractional integration with unknown mean
# and time trend. Econometric Theory 26, 501-540. Table 2.
name: shimotsu2010
title: "Shimotsu (2010): exact local Whittle with an unknown mean"
about: >-
  The two-step exact local Whittle estimator, whose variance is the same for stationary and
  nonstationary series, under three strengths of short memory.
not_reproduced: its other tables, whose numbers were not at hand.
second_hand: they are as the examples of the package pyelw quote them.
seed: 2010
replications: 10000

grid:
  n: [512]
  m: [57]
  d: [0.0, 0.4, 0.8, 1.2]
  rho: [0.0, 0.5, 0.8]
dgp: {kind: arfima, d: d, ar: [rho], type: 2}

estimators:
  2elw: {kind: two_step_exact_local_whittle, m: m, bounds: [-1, 3], blend: held}

inferred: >-
  The weight that blends the two estimates of the mean is held at the current d in each step, and is
  not differentiated; the variance at d = 0.4 and rho = 0.5 needs that.
as_printed:
  title: "Shimotsu (2010), minimising the blended objective"
  estimators.2elw.blend: moving

statistics: [bias, variance]

tables:
  2:
    title: Bias and variance of the two-step estimator
    rows: [d]
    columns: [rho, statistic]
