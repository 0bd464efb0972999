- verdict: misprint
  where: {table: 1, H: 0.7, n: 128, m: 32, estimator: local_whittle, printed: -0.004}
  reason: >-
    Reruns give about +0.006, and the neighbouring cells agree, so the sign looks like an error of
    the print or the scan.
- verdict: misprint
  where: {table: 7, H: 0.3, n: 256, m: 32, estimator: local_whittle, printed: 0.136}
  reason: >-
    Reruns give about -0.13, and the paper's text calls the biases at this H and bandwidth
    negative: the minus sign is lost.
- verdict: misprint
  where: {table: 7, H: 0.7, n: 128, m: 8, estimator: log_periodogram, printed: -0.137}
  reason: >-
    Reruns give about -0.034, and the rest of the row agrees, so this is probably -0.037 with one
    wrong digit.
