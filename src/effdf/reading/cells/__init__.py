"""From cells to values: numbers, labels, missing values and valid ranges.

Of the other sub-packages of `reading`, it may import `formats`.
"""
