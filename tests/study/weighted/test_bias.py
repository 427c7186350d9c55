"""The first-order bias of docs/theory/findings.md, against the exact means."""

import numpy as np
import pytest

from effdf import expected_df

METHODS = ["satterthwaite", "matched", "corrected"]


def biases(variances, nu, weights):
    """Give each method's relative bias by the formula, and exactly."""
    p = weights * variances / (weights * variances).sum()
    true_df = 1 / (p**2 / nu).sum()
    q = true_df * p**2 / nu
    U = 8 * (q * (q - p) / nu).sum()
    formula = [
        2 / true_df - 2 * (q / nu).sum() + U,
        2 / true_df - 2.24 / (len(nu) * np.average(nu, weights=weights)) + U,
        U,
    ]
    exact = [expected_df(variances, nu, weights, method=name) / true_df - 1 for name in METHODS]
    return np.array(formula), np.array(exact)


@pytest.mark.parametrize(
    "design",
    [
        ([1, 1, 1], [1, 1, 1], [1, 1, 1]),
        ([1, 1, 1, 1], [1, 1, 1, 1], [10, 1, 1, 1]),
        ([0.5, 1, 3], [1, 4, 9], [7, 1, 2]),
    ],
)
def test_what_the_formula_misses_falls_with_the_square_of_the_df(design):
    variances, dfs, weights = np.array(design, dtype=float)
    coarse, fine = (np.subtract(*biases(variances, nu * dfs, weights)) for nu in (1000, 10_000))
    assert (abs(fine) < abs(coarse) / 80).all()  # a wrong term in 1/ν would fall only tenfold


def test_the_example_in_the_manual(root):
    page = (root / "docs/theory/findings.md").read_text("utf-8")
    formula, exact = 100 * np.array(biases(np.ones(10), np.full(10, 300), np.array([10] + [1] * 9)))
    for name, ours, true in zip(METHODS, formula, exact, strict=True):
        (row,) = (line for line in page.splitlines() if line.startswith(f"| `{name}` | $"))
        assert row.endswith(f"| {ours:.4f}% | {true:.4f}% |")
