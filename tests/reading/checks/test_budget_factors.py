"""Each factor and each part of a budget counts once."""

import numpy as np
import pytest

HEADER = "value,divisor,ci,ui,df\n"
ROWS = "4.1,2,1,2.05,9\n6,1.732,-1,3.46,inf\n9.3,2.449,1,3.8,9\n2.2,1,1,2.2,4\n"


@pytest.mark.parametrize(
    ("more", "contributions"),
    [
        ("5,2,1.3,3.25,50\n", [3.25]),
        ("5,2,1.3,3.25,50\n,,1,1.7,9\n", [3.25, 1.7]),
        ("5,2,1.3,2.5,50\n,,1,1.7,9\n", [3.25, 1.7]),
    ],
)
def test_one_row_shows_whether_the_sensitivity_is_included(effdf, more, contributions):
    outcome = effdf("components", HEADER + ROWS + more)
    expected = np.linalg.norm([2.05, 3.46, 3.8, 2.2, *contributions])
    assert outcome.rows[0]["se"] == pytest.approx(expected)
    assert "not used" not in outcome.err


def test_divisors_that_are_nearly_all_one_raise_no_doubt(effdf):
    outcome = effdf("components", "value,divisor,u,df\n.5,1,.5,5\n.5,1.732,.289,9\n.5,1,.5,9\n")
    assert outcome.rows[0]["estimate"] == pytest.approx(0.5 + 0.289**2)
    assert outcome.err.count("\n") == 1


def test_a_divisor_is_asked_for_only_if_the_numbers_call_for_it(effdf):
    assert "give --divisor divisor" in effdf("components", "u,divisor,df\n3,2,5\n7,√3,9\n").err
    data = "u,divisor,result,df\n3,2,1.5,5\n7,√3,4.041,9\n"
    assert "give --divisor divisor" in effdf("components", data).error
    (row,) = effdf("components --divisor divisor", data).rows
    assert row["estimate"] == pytest.approx(1.5**2 + 49 / 3)


def test_an_input_above_its_own_parts_is_named(effdf):
    data = "s,u,df\nscale,3.1,9\ngauge,5.62,20\nrepeats,4.4,9\nbias,3.5,12\nheat,1.3,4\n"
    assert "count them once with --skip-rows 4-5" in effdf("components", data).err
    (row,) = effdf("components --skip-rows 4-5", data).rows
    assert row["se"] == pytest.approx(np.linalg.norm([3.1, 5.62, 1.3]))


@pytest.mark.parametrize(("name", "size"), [("u(x)/x", 1), ("u_rel", 100)])
def test_relative_uncertainties_are_named(effdf, name, size):
    rows = [(120.5, 0.0015), (25, 0.002), (0.5, 0.0006)]
    data = f"x,u,{name},df\n" + "".join(f"{x},{x * r:.4g},{size * r:g},9\n" for x, r in rows)
    assert f"{name} is u relative to x" in effdf("components", data).err
    (row,) = effdf(f"components --uncertainty {name}", data).rows
    assert row["se"] == pytest.approx(size * np.linalg.norm([0.0015, 0.002, 0.0006]))


@pytest.mark.parametrize("row", ["0,1,", "2,0,"])
def test_a_contribution_of_zero_needs_no_df(effdf, row):
    data = "u,c,df\n3,1,5\n4,1,9\n"
    assert effdf("components", f"{data}{row}\n").rows == effdf("components", data).rows
