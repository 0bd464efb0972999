seed: 25
replications: 1100
sampling: spectral
grid: {n: [128], model: [stationary, truncated, sum, pair]}
dgp:
  switch: model
  cases:
    stationary: {kind: arfima, d: 0.3, ar: [0.3]}
    truncated: {kind: arfima, d: 0.7, type: 2, burn_in: 30}
    sum: {kind: sum, components: [{kind: fgn, H: 0.8}, noise, {kind: trend, coefficients: [0, 1]}]}
    pair: {kind: multivariate_fi, d: [0.1, 0.3], rho: 0.5}
estimators:
  lw: {kind: local_whittle, sweep: {m: [12, 24]}}
  gph: gph
  joint: {kind: multivariate_local_whittle, where: model == 'pair'}
statistics: [bias, sd, coverage95]
