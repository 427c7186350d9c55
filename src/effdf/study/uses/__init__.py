"""The estimators in use: the coverage study and the worked examples."""
