# A small run, for trying a set-up.
replicates: 1000
bounds: [[5, 5], [10, 10]]
exact_bound: 20
