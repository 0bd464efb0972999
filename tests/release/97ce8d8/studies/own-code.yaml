seed: 26
replications: 600
grid: {n: [32], phi: [0.0, 0.4]}
dgp: {kind: methods.py:noisy_ar, phi: phi, scale: 2, d: 0}
truth: {scale: 2}
estimators:
  moments:
    kind: methods.py:moments
    parameters: [d, scale]
    weights: [0.5, 1/n]
    sweep: {shrink: [0.5, 1]}
  gph: gph
tests:
  lag_one: {kind: methods.py:lag_one, tail: both}
null_at: {phi: 0.0}
best: {winner: {estimator: moments, over: shrink, by: mse}}
ratios: [{of: gph, to: winner, statistics: [mse, sd]}]
statistics: [bias, mse, coverage95, coverage90, length95, miss_below95, median, rejection05,
  critical05, adjusted_power05]
