seed: 5
replications: 110
grid: {n: [3000]}
holdout: 2
dgp: {kind: format3_additions.py:broken, d: 0}
estimators:
  own: {kind: format3_additions.py:fit, parameters: [d, tau, forecast], categories: {side: [early, late]}}
  whittle: {kind: whittle, parameters: [d, forecast]}
contrasts: {of: own, to: whittle, statistics: [bias, mse, coverage95]}
ratios: {of: own, to: whittle, statistics: [mse, sd]}
statistics: [mean, bias, mse, mae, coverage95, median_bias]
draws: true
