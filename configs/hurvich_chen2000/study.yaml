# Hurvich, C. M. and Chen, W. W. (2000). An efficient taper for potentially overdifferenced
# long-memory time series. Journal of Time Series Analysis 21, 155-180. Table I.
name: hurvich_chen2000
title: "Hurvich and Chen (2000): an efficient taper for overdifferenced series"
about: >-
  Local Whittle on the first differences, with and without a complex taper. The taper removes the
  bias that differencing a stationary series causes.
second_hand: they are as the examples of the package pyelw quote them.
seed: 2000
replications: 500

grid:
  n: [500]
  m: [36]
  d: [0.0, 0.2, 0.4, 0.6, 0.8, 1.0, 1.2]
  phi: [0.0, 0.5, 0.8]
dgp: {kind: arfima, d: d, ar: [phi], type: 2, burn_in: 1000}

# Both search for d in [-0.49, 1.49]. With differences, the bounds are those of the fit to them.
estimators:
  gse: {kind: local_whittle, m: m, differences: 1, bounds: [-1.49, 0.49]}
  gset: {kind: local_whittle, m: m, taper: hurvich_chen, bounds: [-0.49, 1.49]}

statistics: [mean, variance]

tables:
  I:
    title: Untapered and tapered estimates
    rows: [d, phi]
    columns: [estimator, statistic]
