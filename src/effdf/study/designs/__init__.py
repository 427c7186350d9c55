"""Every estimator in the designs that users define."""
