"""What each command needs from a table: samples, budgets, imputations and survey records.

It may import all of `reading`, and `survey` for the columns that a design names.
"""
