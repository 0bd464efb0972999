name: ar1-bias
seed: 2024
replications: 10000
grid:
  n: [512]
  phi: [0.0, 0.3, 0.6]
dgp: {kind: arfima, d: 0.4, ar: [phi]}
estimators:
  lw: {kind: local_whittle, m: n^0.65}
  lpw: {kind: local_polynomial_whittle, m: n^0.65}
statistics: [bias, sd, rmse, coverage95]
