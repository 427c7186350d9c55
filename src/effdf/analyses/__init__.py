"""Whole analyses of a user's files: read the columns, and give a row of results for each group.

It may import `reading`, `survey`, `inference` and the formulas. A command adds only its flags.
"""
