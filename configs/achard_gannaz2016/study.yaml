# Achard, S. and Gannaz, I. (2016). Multivariate wavelet Whittle estimation in long-range
# dependence. Journal of Time Series Analysis 37, 476-512. Tables I to IV.
name: achard_gannaz2016
title: "Achard and Gannaz (2016): multivariate wavelet Whittle estimation"
about: >-
  Wavelet Whittle estimates of two series' memories and long-run covariance, against the univariate
  wavelet estimator and Shimotsu's Fourier one. The covariance is computed with the constant K of
  the authors' package, multiwave, which is not the one that the paper defines.
not_reproduced: the application to brain recordings.
seed: 2016
replications: 1000

grid:
  n: [512]
  rho: [0.4]
  d1, d2, j0:
    [[0.2, -0.2, 1], [0.2, 0.0, 1], [0.2, 0.2, 1], [0.2, 0.4, 1],
     [1.2, 0.8, 2], [1.2, 1.0, 2], [1.2, 1.2, 2], [1.2, 1.4, 2]]
# The burn-in is that of the authors' package, multiwave.
dgp: {kind: multivariate_fi, d: [d1, d2], rho: rho, type: 2, burn_in: 2000}

estimators:
  mww:
    kind: multiwave.py:wavelet_whittle_as_run
    batch: true
    j0: j0
    parameters: [d, omega11, omega12, omega22, correlation12]
  univariate: {kind: wavelet_whittle, j0: j0, joint: false}
  mfw:
    kind: multivariate_local_whittle
    sweep: {m: [57, 236]}
    parameters: [d, omega, correlation]
    where: d1 == 0.2

as_printed:
  title: "Achard and Gannaz (2016), with the exact constant K"
  estimators.mww: {kind: wavelet_whittle, j0: j0, parameters: [d, omega, correlation]}

statistics: [bias, sd, rmse]
ratios:
  - {of: mww, to: univariate, statistics: [rmse]}
  - {of: mww, to: mfw, statistics: [rmse]}

tables:
  I: &wavelet
    title: Wavelet estimates of d
    where: {estimator: [mww, mww/univariate], parameter: &d [d1, d2]}
    rows: [d1, d2, parameter]
  II: &fourier
    title: Fourier estimates of d
    where: {estimator: [mfw, mww/mfw], parameter: *d}
    rows: [d2, parameter]
    columns: [m, statistic]
  III:
    <<: *wavelet
    title: Wavelet estimates of the long-run covariance
    where: {estimator: mww, parameter: &omega [omega11, omega12, omega22, correlation12]}
  IV:
    <<: *fourier
    title: Fourier estimates of the long-run covariance
    where: {estimator: [mfw, mww/mfw], parameter: *omega}
