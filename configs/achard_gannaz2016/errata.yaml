# docs/papers.md has the evidence. Entries of Ω whose two memories sum to 0 are not affected.
- verdict: disagrees
  where: &second {table: II, parameter: d2, m: 57, d2: [-0.2, 0.0, 0.4], statistic: [sd, rmse, rmse_ratio]}
  reason: &too_large >-
    The printed SD of the second estimate is 12 to 16% above ours, though that of the first agrees.
    An independent solver agrees with longmc, and so does Shimotsu's own table. The cause is unknown.
- {verdict: disagrees, where: {<<: *second, m: 236, d2: 0.4}, reason: *too_large}

- verdict: disagrees
  where: &omega {table: III, statistic: [bias, rmse], parameter: omega11}
  reason: &constant >-
    The printed wavelet estimates of Ω are ours times about 0.955^(d_a + d_b), as a stretched
    frequency grid in the constant K would make them (inferred). An independent implementation with
    the exact K agrees with longmc.
- {verdict: disagrees, where: {<<: *omega, parameter: omega12, d2: [0.0, 0.2, 0.4, 0.8, 1.0, 1.2, 1.4]}, reason: *constant}
- {verdict: disagrees, where: {<<: *omega, parameter: omega22, d2: [-0.2, 0.2, 0.4, 0.8, 1.0, 1.2, 1.4]}, reason: *constant}
- {verdict: disagrees, where: {table: III, statistic: sd, d1: 1.2, parameter: [omega11, omega12, omega22]}, reason: *constant}

- verdict: disagrees
  where: &ratio {table: IV, statistic: rmse_ratio, parameter: omega11}
  reason: &numerator Its numerator is an RMSE of Table III, which disagrees.
- {verdict: disagrees, where: {<<: *ratio, parameter: omega12, d2: [0.0, 0.2, 0.4]}, reason: *numerator}
- {verdict: disagrees, where: {<<: *ratio, parameter: omega22, d2: [-0.2, 0.2, 0.4]}, reason: *numerator}
