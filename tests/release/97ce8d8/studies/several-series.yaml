seed: 24
replications: 100
grid: {n: [128], model: [cointegrated, correlated]}
dgp:
  switch: model
  cases:
    cointegrated: {kind: cointegrated, d: 0.4, d_error: 0.1, beta: 2, rho: 0.3}
    correlated: {kind: multivariate_fi, d: [0.1, 0.3], cov: [[1, 0.5], [0.5, 2]]}
estimators:
  joint: multivariate_local_whittle
  narrow: {kind: narrow_band_least_squares, m: 10}
  wavelet: {kind: wavelet_whittle, parameters: [d, omega]}
tests: {mlws: mlws_test}
statistics: [mean, bias, sd, rejection05]
