seed: 11
replications: 600
grid:
  n: [100]
  model: [arma, truncated, t, skewed, garch, fgn, peak, sum]
dgp:
  switch: model
  cases:
    arma: {kind: arfima, d: 0.3, ar: [0.4], ma: [0.2], variance: 2}
    truncated: {kind: arfima, d: 1.3, ar: [-0.3], type: 2, burn_in: 50, sigma: 2}
    t: {kind: arfima, d: 0.2, innovations: {kind: student_t, df: 5}}
    skewed: {kind: noise, innovations: skewed}
    garch: {kind: arfima, d: 0.2, type: 2, innovations: {kind: garch, alpha: 0.1, beta: 0.8}}
    fgn: {kind: fgn, H: 0.8}
    peak: {kind: ar_peak, frequency: 1, modulus: 0.9}
    sum:
      kind: sum
      components:
        - {kind: fgn, H: 0.7}
        - noise
        - {kind: level_shifts, probability: 2/n}
        - {kind: trend, coefficients: [1, 0.5]}
estimators: {lw: local_whittle}
statistics: [bias, sd]
