# The paper's settings. README.md in this folder describes each key.
seed: 20250515
replicates: 10000
bounds: [[5, 5], [10, 10], [20, 20], [30, 30], [40, 40], [50, 50], [60, 60], [70, 70], [80, 80], [100, 100]]
constants: {start: 2.0, stop: 3.2, count: 25}
draws: shared
exact_bound: 200
weight_ratios: [1, 2, 4, 10, 30]
shards: 2
scheduler: null
scheduler_timeout: 30
calibration: false
estimators: {}
designs: {}
