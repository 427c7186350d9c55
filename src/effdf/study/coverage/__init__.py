"""The estimators in use: how often their intervals cover."""
