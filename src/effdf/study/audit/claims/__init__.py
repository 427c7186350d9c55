"""A verdict on each of the paper's claims, by a test that its row states.

A claim is what the paper says, at the place where it says it. It is judged on the reading that is
most favourable to it, and its evidence gives the other readings.

The tests use exact means, or the estimators' formulas. So no verdict depends on our seed.
"""
