# McLeod, A. I., Yu, H. and Krougly, Z. L. (2007). Algorithms for linear time series analysis: with
# R package. Journal of Statistical Software 23(5). Tables 9 and 14.
name: mcleod2007
title: "McLeod, Yu and Krougly (2007): exact maximum likelihood for fractional Gaussian noise"
about: >-
  The bias and variance of the exact maximum likelihood estimate of H, once the sample mean is
  subtracted; and how little the sample mean loses against the best linear one.
not_reproduced: its other tables.
seed: 2007
replications: 1000
published_replications: 100000

grid:
  n: [100, 200, 500, 1000, 2000]
  H: 0.1..0.9 step 0.1
dgp: {kind: fgn, H: H}

estimators:
  mle: {kind: gaussian_ml, model: fgn, bounds: [-0.49, 0.49]}

left_open: >-
  Table 14 is taken to print the size of the bias, which is negative by the text's definition.

statistics: [bias, variance]
formulas: formulas.py:mean_efficiencies

tables:
  14:
    title: Bias and variance of the estimate of H
    times: {bias: -sqrt(n), variance: n}
    rows: [H]
    columns: [statistic, n]
    digits: 2
  9:
    title: The efficiency of the sample mean
    rows: [n]
    columns: [H]

figures:
  bias: {title: Bias of the estimate of H, statistic: bias, x: H}
