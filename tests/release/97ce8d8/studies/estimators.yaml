seed: 22
replications: 100
grid: {n: [256]}
dgp: {kind: arfima, d: 0.3, ar: [0.2]}
estimators:
  lw: {kind: local_whittle, m: auto, parameters: [d, m]}
  bootstrap: {kind: local_whittle, m: bootstrap, resamples: 10, parameters: [d, m]}
  differenced: {kind: local_whittle, differences: 1, bounds: [-1.5, 0]}
  gph: {kind: gph, m: auto, parameters: [d, m]}
  lpw: {kind: local_polynomial_whittle, r: 2, m: 100}
  fexp: fexp
  filtered: filtered_gph
  exact: exact_local_whittle
  two_step: two_step_exact_local_whittle
  noise: {kind: local_whittle_noise, m: 80, sweep: {"r, r_noise": [[0, 0], [1, 0], [0, 1]]}}
  shifts: {kind: local_whittle_shifts, sweep: {noise: [false, true]}}
  trimmed: {kind: trimmed_gph, sweep: {epsilon: [0.05, 0.1]}}
  wavelet: {kind: wavelet_whittle, sweep: {moments: [2, 4]}}
  rescaled: {kind: rescaled_range, sweep: {corrected: [false, true]}}
  dfa: {kind: dfa, sweep: {order: [1, 2]}}
  whittle: whittle
  likelihood: {kind: gaussian_ml, sweep: {model: [arfima, fgn]}}
statistics: [mean, rmse, mean_se, at_bound, flagged]
