# McElroy, T. and Politis, D. N. (2012). Fixed-b asymptotics for the studentized mean from time
# series with short, long, or negative memory. Econometric Theory. Table 1 of the online-first version.
name: mcelroy_politis2012
title: "McElroy and Politis (2012): the studentized mean under long or negative memory"
about: >-
  The size of a two-sided 5% test of the mean, with the critical value of short memory, or with that
  of an estimated memory. The memory is beta = 2d.
not_reproduced: its tables of critical values.
seed: 2012
replications: 2000
published_replications: 1000

grid:
  n: [1000]
  beta: -0.8..0.8 step 0.4
dgp: {kind: fgn, H: (1 + beta) / 2}

tests:
  plug_in: &test
    kind: studentized_mean.py:test_of_the_mean
    batch: true
    estimate_memory: true
    sweep: {taper: [bartlett, trapezoid], b: 0.2..1.0 step 0.2}
  default: {<<: *test, estimate_memory: false}

left_open: >-
  The process is fractional Gaussian noise, with 1,000 replications. Where the trapezoid makes the
  variance negative, its absolute value is used.

statistics: [rejection05]

tables:
  1:
    title: Size of the 5% test
    panels: [taper]
    rows: [b]
    columns: [beta, estimator]
    digits: 3

figures:
  size:
    title: Size of the 5% test, at b = 0.4
    statistic: rejection05
    x: beta
    facet: [taper]
    where: {b: 0.4}
