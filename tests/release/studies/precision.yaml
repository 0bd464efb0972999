seed: 15
replications: 500
grid: {n: [32, 128]}
dgp: {kind: fgn, H: 0.6}
estimators: {gph: gph}
precision: {statistic: coverage95, mcse: 0.005, max_replications: 4000}
