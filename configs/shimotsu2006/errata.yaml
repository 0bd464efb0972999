- verdict: unstable
  where: {table: 5, estimator: gse1_two_step}
  reason: >-
    At n = 128 the exact Hessian is now and then nearly singular, and the one Newton step lands far
    away. A few such draws dominate the moments, which differ widely between reruns.
