name: test-sizes
title: How often each test rejects at the 5% level
seed: 1
replications: 2000
grid:
  n: [256, 2048]
  condition: [white, student_t, garch, ar, memory, memory_ar, shifts, pair]
dgp:
  switch: condition
  cases:
    white: noise
    student_t: {kind: noise, innovations: {kind: student_t, df: 3}}
    garch: {kind: noise, innovations: {kind: garch, alpha: 0.1, beta: 0.85}}
    ar: {kind: arfima, ar: [0.6]}
    memory: {kind: arfima, d: 0.3}
    memory_ar: {kind: arfima, d: 0.3, ar: [0.6]}
    shifts: {kind: sum, components: [noise, {kind: level_shifts, probability: 5/n}]}
    pair: {kind: multivariate_fi, d: [0.2, 0.4], rho: 0.5}
tests:
  # Their null is stationary long or short memory: a size everywhere but under shifts.
  qu_test: &single {kind: qu_test, where: condition != "pair"}
  qu_test_prewhitened: {kind: qu_test, prewhiten: true, where: {condition: [ar, memory_ar, shifts]}}
  mlws_test: {kind: mlws_test, where: {condition: pair}}
  # Their null is short memory: a size in the first four conditions, and a power after.
  lobato_robinson_test: {<<: *single, kind: lobato_robinson_test}
  lo_test: {<<: *single, kind: lo_test}
  vs_test: {<<: *single, kind: vs_test}
tables:
  rejections: {title: Rejection rates at the 5% level, rows: [estimator], columns: [condition], panels: [n], digits: 3}
figures:
  rejections: {statistic: rejection05, x: condition, facet: [n], share_y: true}
