"""A verdict on each of the paper's claims, by a test that its row states.

The tests use exact means, or the estimators' formulas. So no verdict depends on our seed.
"""
