"""Numbers in other forms are read where they are usual, and otherwise get advice that fits."""

import pytest


def test_a_weight_may_be_a_fraction(effdf):
    (row,) = effdf("components", "variance;df;weight\n2,5;9;1/5\n3;9;0,5\n").rows
    assert row["estimate"] == pytest.approx(2)


def test_a_measurement_is_no_fraction_as_it_may_be_a_date(effdf):
    assert "'1/5' is not a number" in effdf("welch --value a,b", "a,b\n1,2\n1/5,3\n").error


@pytest.mark.parametrize(
    ("row", "advice"),
    [("0.5%,9", "percentage as a plain"), ("0.5,>1000", "or as inf"), ("<0.1,9", "a bound")],
)
def test_a_percentage_or_a_bound_is_not_called_missing(effdf, row, advice):
    error = effdf("components", f"u,df\n0.3,5\n{row}\n").error
    assert advice in error
    assert "--missing" not in error
