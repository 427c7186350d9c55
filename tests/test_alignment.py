"""Labelled arguments pair by label, and everything else by position."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from effdf import (
    EffdfError,
    combine_variances,
    effective_df,
    from_replicates,
    jackknife,
    pool,
    uncertainty_budget,
    welch_test,
)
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


FITS = pd.DataFrame({"x": [1.0, 1.2, 0.9], "y": [5.0, 5.6, 5.1], "z": [9.0, 9.9, 8.5]})


def shuffled_rows(table, kind=pd.Series, start=0):
    return [kind(row.iloc[np.roll([0, 1, 2], start + i)]) for i, row in table.iterrows()]


@pytest.mark.parametrize("kind", [pd.Series, xr.DataArray])
@pytest.mark.parametrize("container", [list, tuple])
@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: pool(x, y, df=pd.Series({"z": 5, "x": 9, "y": 40}), axis=0),
        lambda x, y: welch_test(x, y, axis=0),
        lambda x, y: combine_variances(x, y, axis=0),
        lambda x, y: combine_variances(x, y, axis=1),
        lambda x, _: uncertainty_budget(x, pd.Series({"z": 5, "x": 9, "y": 40}), axis=1),
        lambda x, _: jackknife(FITS.mean()[::-1], x, axis=0),
    ],
)
def test_a_list_of_labelled_arrays_pairs_as_their_table_does(function, container, kind):
    lists = container(shuffled_rows(FITS, kind)), container(shuffled_rows(FITS**2, kind, 1))
    found, right = function(*lists), function(FITS, FITS**2)
    assert np.array([found.estimate, found.se, found.df]) == pytest.approx(
        np.array([right.estimate, right.se, right.df])
    )


def test_a_list_of_tables_pairs_on_both_of_their_axes():
    table = FITS.set_axis([*"abc"])
    result = pool([table, table.iloc[::-1, ::-1] + 2], [table, table], axis=0)
    assert result.estimate == pytest.approx(FITS.to_numpy() + 1)


def test_a_list_pairs_with_the_strata_of_its_replicates():
    line = pd.Series([1.0, 1.4, 3, 0.2], [*"abcd"])
    strata = pd.Series([1, 2, 1, 2], [*"acbd"])
    options = {"design": "jk2", "axis": 1}
    found = from_replicates([1, 1], [line, line[::-1]], strata=strata, **options)
    right = from_replicates([1, 1], [line.to_numpy()] * 2, strata=[1, 1, 2, 2], **options)
    assert found.df == pytest.approx(right.df)


def test_the_table_of_a_result_from_lists_keeps_its_row_numbers():
    assert list(pool(shuffled_rows(FITS), shuffled_rows(FITS), axis=0).to_frame().index) == [
        0,
        1,
        2,
    ]


def test_each_problem_in_a_list_may_have_its_own_components():
    other = {"a": "b", "b": "q"}
    found = effective_df([VARIANCES, VARIANCES.rename(other)], [DFS, DFS.rename(other)])
    assert found.tolist() == [RIGHT, RIGHT]
    found = effective_df([VARIANCES, VARIANCES[::-1]], [[10, 20, 3], [3, 20, 10]])
    assert found == pytest.approx([RIGHT, RIGHT])


def test_lists_that_cannot_be_paired_by_label_are_not_paired_in_silence():
    renamed = [VARIANCES, VARIANCES.rename({"a": "const"}) + 2]
    with pytest.warns(UserWarning, match="paired by position"):
        assert pool(renamed, np.ones((2, 3)), axis=0).estimate.tolist() == [3, 4, 8]
    with pytest.raises(EffdfError, match="labels do not match"):
        pool([renamed[0], renamed[1][::-1]], np.ones((2, 3)), axis=0)
    with pytest.warns(UserWarning, match="a plain array is left as it is"):
        pool([VARIANCES, VARIANCES[::-1]], np.ones((2, 3)), axis=0)
