seed: 14
replications: 130
grid: {n: [64], d: [0.0, 0.4]}
dgp: {kind: arfima, d: d, ar: [0.4]}
estimators:
  lw: {kind: local_whittle, sweep: {m: [6, 9, 12]}}
  gph: {kind: gph, m: 12}
statistics: [mean, bias, sd, variance, mse, rmse, coverage80, length95, rejection10, mean_se,
  at_bound, flagged, median, median_bias, quantile90]
ratios: [{of: lw, to: gph, statistics: [mse, rmse, variance, sd]}]
best: {winner: {estimator: lw, over: m}}
draws: true
