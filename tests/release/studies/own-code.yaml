seed: 16
replications: 600
grid: {n: [32], model: [ours, single, batch, mixed]}
dgp:
  switch: model
  cases:
    ours: {kind: arfima, d: 0.3}
    single: &single {kind: own.py:uniform, width: 2, d: 0}
    batch: {kind: own.py:walks, batch: true, d: 1}
    mixed: {kind: sum, components: [*single, {kind: fgn, H: 0.7}]}
estimators:
  lag_one: {kind: own.py:lag_one, where: model != 'batch', sweep: {shrink: [0.9, 1]}}
  noisy: {kind: own.py:noisy, parameters: [d, spread]}
  batch: {kind: own.py:noisy_batch, batch: true}
  gph: gph
statistics: [mean, rmse, coverage95, rejection05]
