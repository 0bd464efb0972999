# The 95% quantiles of |T|, from as many paths as the authors took. critical_values.csv is this
# study's summary.csv.
seed: 1
replications: 50000
grid:
  n: [1000]
  beta: -0.8..0.8 step 0.2
dgp: {kind: fgn, H: (1 + beta) / 2}
tests:
  t:
    kind: studentized_mean.py:absolute_t
    batch: true
    sweep: {taper: [bartlett, trapezoid], b: 0.2..1.0 step 0.2}
statistics: [quantile95]
