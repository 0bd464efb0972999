seed: 13
replications: 200
grid: {n: [128], type: [1, 2]}
dgp: {kind: multivariate_fi, d: [0.1, 0.3], rho: 0.5, ar: [[0.2, 0.1], [0, 0.2]], type: type}
estimators:
  joint: {kind: multivariate_local_whittle, parameters: [d, 2piG, Wc, W_equal]}
  lobato: {kind: multivariate_local_whittle, phase: false, two_step: true}
  each: gph
statistics: [mean, rmse, rejection05]
null_d: [0.1, 0.2]
