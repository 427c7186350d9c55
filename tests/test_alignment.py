"""Labelled arguments pair by label, and everything else by position."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from effdf import EffdfError, effective_df
from effdf.alignment import align

VARIANCES = pd.Series({"a": 2.0, "b": 3.0, "c": 7.0})
DFS = pd.Series({"c": 3, "a": 10, "b": 20})
RIGHT = effective_df([2, 3, 7], [10, 20, 3])
BY_POSITION = effective_df([2, 3, 7], [3, 10, 20])


@pytest.mark.parametrize("first", [pd.Series, xr.DataArray])
@pytest.mark.parametrize("second", [pd.Series, xr.DataArray])
def test_vectors_pair_by_label(first, second):
    assert effective_df(first(VARIANCES), second(DFS)) == RIGHT


def test_plain_arrays_and_default_indexes_pair_by_position():
    for dfs in (DFS.to_numpy(), DFS.reset_index(drop=True), xr.DataArray(DFS.to_numpy())):
        assert effective_df(VARIANCES, dfs) == BY_POSITION


def test_keys_that_happen_to_count_from_zero_are_labels():
    keys = {"a": 0, "b": 1, "c": 2}
    assert effective_df(*(x.rename(keys).rename_axis("lab") for x in (VARIANCES, DFS))) == RIGHT


def test_labels_that_do_not_match_are_refused_and_the_advice_works():
    other = DFS.rename({"c": "z"})
    with pytest.raises(EffdfError, match=r"dfs has 'z', but variances does not.*to_numpy"):
        effective_df(VARIANCES, other)
    with pytest.raises(EffdfError, match="variances has 'b', but dfs does not"):
        effective_df(VARIANCES, DFS[:2])
    assert effective_df(VARIANCES, other.to_numpy()) == BY_POSITION


def test_repeated_labels_must_be_in_the_same_order():
    variances, dfs = VARIANCES.set_axis([*"aab"]), DFS.set_axis([*"aab"])
    assert effective_df(variances, dfs) == BY_POSITION
    with pytest.raises(EffdfError, match="occur twice"):
        effective_df(variances, dfs[::-1])


def test_frames_pair_on_both_axes():
    variances = pd.DataFrame({"x": VARIANCES, "y": VARIANCES**2})
    dfs = pd.DataFrame({"y": DFS + 1, "x": DFS})
    right = [RIGHT, effective_df([4, 9, 49], [11, 21, 4])]
    assert effective_df(variances, dfs, axis=0).tolist() == right
    assert effective_df(variances.T, dfs.T).tolist() == right
    assert effective_df(variances.T, DFS)[0] == RIGHT


def test_data_arrays_pair_by_dimension_and_axis_names_one():
    values = np.arange(1.0, 10).reshape(3, 3)
    variances = xr.DataArray(values, {"source": [*"abc"], "lab": [5, 6, 7]})
    dfs = (variances + 1).T[::-1, ::-1]
    right = effective_df(values, values + 1, axis=0)
    assert effective_df(variances, dfs, axis="source") == pytest.approx(right)
    assert effective_df(variances, dfs, axis=0) == pytest.approx(right)
    for_each_lab = effective_df(variances, dfs.sel(source="a"), axis="source")
    assert for_each_lab == pytest.approx(effective_df(values, values[:1] + 1, axis=0))
    with pytest.raises(EffdfError, match="axis is 'day'"):
        effective_df(variances, dfs, axis="day")
    with pytest.raises(EffdfError, match="dimensions do not match"):
        effective_df(variances, dfs.rename(lab="day"), axis="source")


def test_arguments_beside_the_axis_pair_with_the_other_dimensions():
    replicates = pd.DataFrame({"x": [1, 2], "y": [3, 4]}, ["r1", "r2"])
    (_, estimate), axis = align(0, {"r": replicates}, {"estimate": pd.Series({"y": 9, "x": 8})})
    assert (estimate.tolist(), axis) == ([8, 9], 0)
