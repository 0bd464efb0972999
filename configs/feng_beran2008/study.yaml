# Feng, Y. and Beran, J. (2008). Filtered log-periodogram regression of long memory processes.
# Working paper. It prints no simulation, so this design is longmc's own, and claims.py judges it.
name: feng_beran2008
title: "Feng and Beran (2008): filtered log-periodogram regression"
about: >-
  Log-periodogram regression after a filter that flattens the spectrum. The paper prints no
  simulation, so its theory is tested on a design of our own.
seed: 2008
replications: 4000

grid:
  n: [512, 9801]  # the filter drops a value; both 9801 and 9800 suit the FFT
  # The first two have the curvatures -7.5 and +7.5. The others only try the data-driven rule.
  ar, ma: [[0.6, 0.0], [0.0, -0.6], [0.0, 0.0], [0.3, 0.0], [0.9, 0.0], [-0.6, 0.0], [0.0, 0.6]]
exclude: n > 512 and ar != 0.6 and ma != -0.6
dgp: {kind: arfima, d: 0.3, ar: [ar], ma: [ma]}

estimators:
  filtered:  # for both processes α₀ = 0.6 and α₁ = 0.695
    switch: n
    cases:
      512: &filtered
        kind: filtered_gph
        where: ar == 0.6 or ma == -0.6
        tau: {switch: ma, cases: {-0.6: -1}, default: 1}
        sweep: {alpha: [0.0, 0.2, 0.4, 0.5, 0.6, 0.65, 0.695, 0.77, 0.848], m: 6..254 step 4}
      9801:
        <<: *filtered
        sweep: {alpha: [0.0, 0.4, 0.6, 0.695, 0.848], m: [40..600 step 20, 1000, 2000, 4900]}
  gph: {kind: gph, sweep: &usual {m: [n^0.5, n^0.65, n^0.8]}}
  auto: {kind: filtered_gph, alpha: auto, sweep: *usual}

statistics: [bias, sd, rmse, coverage95]
best:
  filtered: {over: m, by: rmse}
ratios: [{of: auto, to: gph, statistics: [rmse]}]
formulas: formulas.py:theory_rows
claims: claims.py:claims

tables:
  moments:
    title: Bias and SD at the bandwidth that suits GPH, simulated and by (3.7) and (3.8)
    where: {estimator: [filtered, theory], m: [30, 320], alpha: [0.0, 0.4, 0.6, 0.695], statistic: [bias, sd]}
    rows: [n, m, ar, ma, alpha]
    columns: [statistic, estimator]
  optimum:
    title: The best bandwidth and its RMSE, simulated and by (3.12) and (3.9)
    where: {estimator: [filtered, theory], statistic: [m, min_rmse]}
    rows: [n, ar, ma, alpha]
    columns: [statistic, estimator]
  auto:
    title: longmc's data-driven filter against plain GPH; it loses where the ratio is above 1
    where: {estimator: [gph, auto, auto/gph], statistic: [rmse, coverage95, rmse_ratio]}
    rows: [n, ar, ma, m]
    columns: [statistic, estimator]
    digits: 3
  curvature:
    title: The curvature of F(0.5, k)
    rows: [k]

figures:
  alpha:
    title: RMSE at the best bandwidth; α₀ = 0.6 and α₁ = 0.695
    statistic: min_rmse
    x: alpha
    facet: [n, ar, ma]
  bias:
    title: Bias at n = 9801, simulated and by (3.7)
    statistic: bias
    x: m
    facet: [ar, ma]
    where: {n: 9801, estimator: [filtered, theory], alpha: [0.0, 0.6, 0.695], m: [80, 160, 240, 320, 400, 480, 560]}
