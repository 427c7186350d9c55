"""All that is inferred from a table and not stated by the user, with one module for each check.

Of the other sub-packages of `reading`, it may import `formats` and `cells`.
"""
