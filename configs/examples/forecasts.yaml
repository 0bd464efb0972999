# Does a long-memory model forecast better than a long autoregression, or than Corsi's HAR?
name: forecasts
title: ARFIMA, autoregressive and HAR forecasts
seed: 1
replications: 2000
grid:
  n: [500]
  d: [0.0, 0.2, 0.4]
holdout: 22
dgp: {kind: arfima, d: d, ar: [0.3]}
estimators:
  arfima: {kind: whittle, p: 1, parameters: &horizons [forecast1, forecast5, forecast22]}
  ar: {kind: forecasters.py:autoregression, order: 10, steps: 22, parameters: *horizons}
  har: {kind: forecasters.py:har, steps: 22, parameters: *horizons}
statistics: [mse]
contrasts:
  - {of: ar, to: arfima}
  - {of: har, to: arfima}
tables:
  mse:
    title: Mean squared forecast errors, and their paired differences
    panels: [parameter]
    rows: [estimator, statistic]
    columns: [d]
    digits: 3
    mcse: true
figures:
  excess:
    title: The mean squared error above that of ARFIMA
    statistic: mse_difference
    x: d
    facet: [parameter]
    share_y: true
