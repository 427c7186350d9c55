# Follows the exact C_opt up to (1000, 1000). The simulation is unchanged.
exact_bound: 1000
