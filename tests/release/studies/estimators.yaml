seed: 12
replications: 120
grid: {n: [128]}
dgp: {kind: arfima, d: 0.3, ar: [0.3]}
estimators:
  lw: {kind: local_whittle, sweep: {taper: [none, hurvich_chen, bartlett, cosine, kolmogorov]}}
  bounded: {kind: local_whittle, bounds: [0, 0.45], se: asymptotic}
  gph: {kind: gph, trim: 1, sweep: {r: [0, 1], regressor: [sine, log]}}
  lpw: {kind: local_polynomial_whittle, parameters: [d, theta], sweep: {m: [40, plugin]}}
  fexp: {kind: fexp, parameters: [d, h], sweep: {h: [2, mallows], pool: [1, 2]}}
  filtered: {kind: filtered_gph, sweep: {alpha: [0.3, auto]}}
  exact: {kind: exact_local_whittle, sweep: {mean: [none, mean, first]}}
  two_step: {kind: two_step_exact_local_whittle, sweep: {trend: [0, 1]}}
  whittle: {kind: whittle, p: 1, parameters: [d, ar]}
  fgn: {kind: whittle, model: fgn}
statistics: [mean, rmse, mean_se, at_bound]
