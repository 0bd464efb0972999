# Another package's estimator against ours, on the same series. It needs `pip install pyelw`.
name: pyelw-race
seed: 1
replications: 500
grid:
  n: [512]
  d: [0.0, 0.4, 0.8]
dgp: {kind: arfima, d: d, type: 2}
estimators:
  ours: {kind: local_whittle, m: n^0.65, se: asymptotic}
  pyelw: {kind: rival.py:pyelw_local_whittle, m: n^0.65}
statistics: [bias, sd, rmse, coverage95]
ratios: [{of: pyelw, to: ours, statistics: [rmse]}]
