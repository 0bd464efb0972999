seed: 23
replications: 200
grid: {n: [128], d: [0.0, 0.3]}
dgp: {kind: arfima, d: d}
estimators: {lw: local_whittle}
tests:
  qu: {kind: qu_test, sweep: {prewhiten: [false, true]}}
  lobato_robinson: lobato_robinson_test
  lo: lo_test
  vs: {kind: vs_test, lags: 4}
null_at: {d: 0.0}
statistics: [mean, rejection05, critical10, adjusted_power10, miss_below90, miss_above90]
