# docs/papers.md has the evidence.
- verdict: disagrees
  where: &second {table: II, parameter: d2, m: 57, d2: [-0.2, 0.0, 0.4], statistic: [sd, rmse, rmse_ratio]}
  reason: &too_large >-
    The printed SD of the second estimate is 12 to 16% above ours, though that of the first agrees.
    An independent solver agrees with longmc, and so does Shimotsu's own table. The cause is unknown.
- {verdict: disagrees, where: {<<: *second, m: 236, d2: 0.4, statistic: sd}, reason: *too_large}
