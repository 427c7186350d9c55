# The designs of the coverage study. Only the ratios of the variances, and of the weights, matter.
scenarios:
  Two equal components of 1 df: {variances: [1, 1], dfs: 1}

  # Welch: df n − 1, weights in proportion to 1/n
  Welch n 3 and 3, variances 9:1: {variances: [9, 1], dfs: 2}
  Welch n 5 and 5, variances 1:1: {variances: [1, 1], dfs: 4}
  Welch n 5 and 5, variances 9:1: {variances: [9, 1], dfs: 4}
  Welch n 30 and 30, variances 1:1: {variances: [1, 1], dfs: 29}
  Welch n 30 and 30, variances 9:1: {variances: [9, 1], dfs: 29}
  Welch n 10 and 30, variances 4:1: {variances: [4, 1], dfs: [9, 29], weights: [3, 1]}
  Welch n 3 and 30, variances 1:9: {variances: [1, 9], dfs: [2, 29], weights: [10, 1]}
  Welch n 3 and 30, variances 1:1: {variances: [1, 1], dfs: [2, 29], weights: [10, 1]}
  Welch n 3 and 30, variances 9:1: {variances: [9, 1], dfs: [2, 29], weights: [10, 1]}

  # Jackknife: one df for each zone
  Jackknife 10 equal zones: {variances: 1, dfs: 1, repeats: 10}
  Jackknife 20 equal zones: {variances: 1, dfs: 1, repeats: 20}
  Jackknife 75 equal zones: {variances: 1, dfs: 1, repeats: 75}
  Jackknife 125 equal zones: {variances: 1, dfs: 1, repeats: 125}
  Jackknife 10 zones, one has 75%: {variances: [27, 1], dfs: 1, repeats: [1, 9]}
  Jackknife 20 zones, one has 50%: {variances: [19, 1], dfs: 1, repeats: [1, 19]}
  Jackknife 75 zones, one has 10%: {variances: [74, 9], dfs: 1, repeats: [1, 74]}
  Jackknife 75 zones, one has 25%: {variances: [74, 3], dfs: 1, repeats: [1, 74]}
  Jackknife 125 zones, one has 50%: {variances: [124, 1], dfs: 1, repeats: [1, 124]}

  # Rubin: 75 sampling df and M − 1; weights 1 and 1 + 1/M; the share that is due to imputation
  Rubin M 5, 10% missing: {variances: [1.08, 0.1], dfs: [75, 4], weights: [1, 1.2]}
  Rubin M 5, 30% missing: {variances: [0.84, 0.3], dfs: [75, 4], weights: [1, 1.2]}
  Rubin M 5, 70% missing: {variances: [0.36, 0.7], dfs: [75, 4], weights: [1, 1.2]}
  Rubin M 20, 10% missing: {variances: [0.945, 0.1], dfs: [75, 19], weights: [1, 1.05]}
  Rubin M 20, 70% missing: {variances: [0.315, 0.7], dfs: [75, 19], weights: [1, 1.05]}
