"""The analyses of files, as a Python user calls them."""

import pytest
from scipy import stats

from effdf import EffdfError
from effdf.analyses.components import components_from_file
from effdf.analyses.pool import pool_from_file
from effdf.analyses.welch import MAX_SAMPLES, welch_from_file
from effdf.reading.source import Source


@pytest.fixture
def source(tmp_path):
    def write(text, **options):
        (path := tmp_path / "data.csv").write_text(text, "utf-8")
        return Source(str(path), **options)

    return write


def test_welch_takes_either_layout(source):
    expected = stats.ttest_ind([2, 4, 9], [5, 6, 13], equal_var=False).pvalue
    wide = source("a,b\n2,5\n4,6\n9,13\n99,\n", missing="99")
    results = welch_from_file(wide, value=["a", "b"], method="satterthwaite")
    assert results["pvalue"][0] == pytest.approx(expected)
    long = source("g,y\na,2\na,4\na,9\nb,5\nb,6\nb,13\n")
    assert welch_from_file(long, value="y", group="g", method="satterthwaite").equals(results)


def test_components_are_indexed_by_their_groups(source):
    results = components_from_file(source("lab,variance,df\nx,2,5\nx,3,9\ny,7,4\n"), by="lab")
    assert results["estimate"].to_dict() == {"x": 5, "y": 7}


@pytest.mark.parametrize("df", [23, "n"])
def test_pool_takes_a_number_or_a_column_of_df(source, df):
    """The answer is that of R's mice."""
    file = source("estimate,se,n\n-1.5457,0.9723,23\n-1.428,1.041,23\n")
    results = pool_from_file(file, df=df, method="barnard_rubin")
    assert results["df"][0] == pytest.approx(20.97025, abs=5e-6)


def test_an_error_names_the_keyword(source):
    text = "variance,df\n2,5\n3,9\n\nvariance,df\n7,4\n"
    with pytest.raises(EffdfError, match="give skip_rows='4-'"):
        components_from_file(source(text))
    assert components_from_file(source(text, skip_rows="4-"))["estimate"][0] == 5


def test_too_many_pairs_are_refused(source):
    file = source("g,y\n" + "".join(f"{g},1\n" for g in range(MAX_SAMPLES + 1)))
    with pytest.raises(EffdfError, match="pairs=True compares at most"):
        welch_from_file(file, value="y", group="g", pairs=True)
