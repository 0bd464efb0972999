# Our estimators beside those of two R packages, on the same series. It needs R, with fracdiff and
# pracma: on Debian, r-cran-fracdiff and r-cran-pracma.
name: r-packages
title: longmc beside the R packages fracdiff and pracma
seed: 1
replications: 500
grid:
  n: [512]
  d: [-0.2, 0.0, 0.2, 0.4]
dgp: {kind: arfima, d: d}
estimators:
  gph: {kind: gph, m: n^0.5}
  fdGPH: {kind: rivals.R:gph, exponent: 0.5}
  gaussian_ml: gaussian_ml
  fracdiff: rivals.R:haslett_raftery
  rescaled_range: {kind: rescaled_range, corrected: true}
  hurstexp: rivals.R:rescaled_range
statistics: [bias, mse]
contrasts:
  - {of: fdGPH, to: gph, statistics: &both [bias, mse]}
  - {of: fracdiff, to: gaussian_ml, statistics: *both}
  - {of: hurstexp, to: rescaled_range, statistics: *both}
tables:
  each:
    title: Bias and MSE
    where: {statistic: [bias, mse]}
    rows: [estimator]
    columns: [statistic, d]
  differences:
    title: R's less ours, on the same series
    where: {statistic: [bias_difference, mse_difference]}
    panels: [statistic]
    rows: [estimator]
    columns: [d]
    mcse: true
figures:
  bias: {title: "R's estimate less ours", statistic: bias_difference, x: d}
