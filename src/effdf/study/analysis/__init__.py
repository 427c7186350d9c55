"""From means of R, simulated and exact, to X², C_opt and the four estimators."""
