import numpy as np
import pytest
from scipy import stats

from effdf import Summary, jackknife, pool, welch_test
from effdf.components import as_components
from effdf.inference.advice import CHANCE, TOO_SHORT, is_lopsided


def test_results_carry_the_note_on_lopsided_designs_only():
    lopsided = Summary(0, 3, 3), Summary(0, 1, 30)
    assert welch_test(*lopsided).note == TOO_SHORT
    assert pool([1, 9, 4, 7, 2], [3] * 5, df=75).note == TOO_SHORT
    assert jackknife(0, [9] + [1] * 19).note == TOO_SHORT
    assert welch_test(*lopsided, method="satterthwaite").note == ""
    assert welch_test(Summary(0, 9, 5), Summary(0, 1, 5), method="vd2025").note == ""  # same df
    assert welch_test(Summary(0, 1, 5), Summary(0, 1.5, 5)).note == ""
    assert welch_test(Summary(0, 9, 100), Summary(0, 1, 100)).note == ""  # many df
    assert welch_test(Summary(0, 9, 8), Summary(0, 1, 30)).note == ""  # 7 df are enough
    assert welch_test(Summary(0, 9, 7), Summary(0, 1, 30)).note == TOO_SHORT
    assert jackknife(0, [3, 0, 0]).note == ""  # one component keeps its own df


@pytest.mark.parametrize("dfs", [[1, 1], [4, 4], [2, 29], [1] * 10, [1] * 125])
def test_balanced_designs_raise_it_at_most_at_the_stated_rate(dfs):
    draws = np.random.default_rng(0).chisquare(dfs, (20_000, len(dfs)))
    fired = is_lopsided(as_components(draws, dfs)).sum()
    assert 0 < fired <= stats.binom(20_000, CHANCE).isf(1e-4)
