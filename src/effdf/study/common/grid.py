"""The grids and the estimators of the paper's tables, on which several studies report."""

PAPER_METHODS = ("satterthwaite", "vd2025", "matched", "optimal")  # Tables 2 to 5, in order

# The grid of Tables 2 to 5, and the larger one that fits Table 6.
TABLE_K = (2, 4, 6, 8, 10, 20, 40, 160)
TABLE_NU = (1, 3, 5, 7, 9, 15, 30, 80)
WIDE_NU = (*range(1, 11), 15, 20, 30, 40, 80, 160)
WIDE_K = WIDE_NU[1:]
