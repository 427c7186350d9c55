"""Tests and intervals for data: Welch, jackknife, BRR, imputations and surveys."""
