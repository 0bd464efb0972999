seed: 21
replications: 300
grid:
  n: [100]
  model: [volatility, cycle, peak, unit_root, skewed_t, shifts, truncated_garch]
dgp:
  switch: model
  cases:
    volatility: {kind: stochastic_volatility, d: 0.4, ar: [0.3], ma: [0.1], sigma: 0.8}
    cycle: {kind: gegenbauer, d: 0.3, frequency: 1.2, sigma: 2}
    peak: {kind: ar_peak, ar: [0.9, -0.6], innovations: {kind: student_t, df: 6}}
    unit_root: {kind: arfima, d: 0.3, ma: [-1]}
    skewed_t: {kind: noise, variance: 3, innovations: {kind: skewed, skewness: 1}}
    shifts:
      kind: sum
      components:
        - {kind: fgn, H: 0.6, variance: 2}
        - {kind: level_shifts, probability: 0.05, variance: 2}
        - {kind: trend, coefficients: [0, 1], power: 0.5}
    truncated_garch:
      {kind: arfima, d: 0.7, type: 2, burn_in: 20, innovations: {kind: garch, alpha: 0.2, beta: 0.7}}
estimators: {gph: gph}
statistics: [bias, sd]
