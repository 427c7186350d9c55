"""A result keeps the labels of pandas and xarray input."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import effdf

TABLE = pd.DataFrame({"age": [1.0, 2, 4, 3], "sex": [7.0, 5, 9, 12]}).rename_axis(columns="term")
SIGNS = [[1, 1, 1], [1, -1, -1], [-1, -1, 1], [-1, 1, -1]]
CALLS = {
    "pool": lambda x: effdf.pool(x, se=x / 2),
    "welch": lambda x: effdf.welch_test(x, x**2),
    "variances": lambda x: effdf.combine_variances(x, 5, axis=0),
    "budget": lambda x: effdf.uncertainty_budget(x, 5, axis=0),
    "jackknife": lambda x: effdf.jackknife(x.mean(axis=0), x),
    "delete_one": lambda x: effdf.from_replicates(x.mean(axis=0), x, design="delete_one"),
    "brr": lambda x: effdf.brr(x.mean(axis=0), x, SIGNS),
    "bootstrap": lambda x: effdf.from_replicates(x.mean(axis=0), x, design="bootstrap"),
}


@pytest.mark.parametrize("form", [pd.DataFrame, xr.DataArray])
@pytest.mark.parametrize("name", CALLS)
def test_each_row_has_the_label_of_its_problem(name, form):
    result = CALLS[name](form(TABLE))
    frame = result.to_frame()
    assert (frame.index.name, list(frame.index)) == ("term", ["age", "sex"])
    assert frame.loc["sex", "se"] == pytest.approx(CALLS[name](TABLE["sex"].to_numpy()).se)
    assert isinstance(result.se, np.ndarray)
    assert "sex" in repr(result)
    assert CALLS[name](TABLE.to_numpy()).groups is None


def test_two_dimensions_give_two_levels():
    cube = xr.DataArray(TABLE, dims=["m", "term"]) * xr.DataArray([1, 10], {"site": ["n", "s"]})
    frame = effdf.pool(cube, se=cube.transpose(), axis="m").to_frame()
    assert frame.loc[("sex", "s"), "estimate"] == 82.5


def test_labels_follow_the_first_argument_and_repeat_for_each_pair():
    other = TABLE[["sex", "age"]] + 1
    frame = effdf.welch_test({"a": TABLE, "b": other, "c": 2 * other}, pairs=True).to_frame()
    assert list(frame.index) == ["age", "sex"] * 3
    assert list(frame.loc["age", "estimate"]) == [-1, -4.5, -3.5]


@pytest.mark.parametrize("size", [1, 1e-200, 1e200])
def test_standard_errors_stand_for_variances(size):
    """The df are those of R's mice."""
    estimates, errors = size * np.array([[-1.5457, -1.428], [0.9723, 1.041]])
    result = effdf.pool(estimates, se=errors, df=23, method="barnard_rubin")
    assert result.df == pytest.approx(20.97025, abs=5e-6)


@pytest.mark.parametrize("spreads", [{}, {"variances": [1, 1], "se": [1, 1]}])
def test_pool_needs_one_kind_of_spread(spreads):
    with pytest.raises(effdf.EffdfError, match="either variances or se"):
        effdf.pool([1, 2], **spreads)


def test_a_budget_says_which_df_the_gum_asks_for():
    u, dfs = [0.25, 0.57, 0.82], [9, 4, 14]
    assert "give method='satterthwaite'" in effdf.uncertainty_budget(u, dfs).note
    assert effdf.uncertainty_budget(u, dfs, method="satterthwaite").note == ""
    assert effdf.uncertainty_budget(u, np.inf).note == ""
