"""Tests and intervals, with one module for each use: Welch, replicates, imputations and budgets.

It may import only the formulas.
"""
