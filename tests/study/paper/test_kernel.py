import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from effdf import effective_df
from effdf.estimators import METHODS, with_constant
from effdf.exact import equal_moments
from effdf.study.common.batches import batch_sizes
from effdf.study.paper.kernel import BLOCK, block_sums, moments_from, ratios
from effdf.study.paper.plan import Row
from effdf.study.simulation import Block
from effdf.study.streams import block_sizes, stream

KS = (2, 3, 7, 20)


def simulate(row, seed, replicates):
    blocks = [Block(*block) for block in enumerate(block_sizes(replicates, BLOCK))]
    return moments_from(sum(block_sums(row, seed, blocks)), row, batch_sizes(replicates, BLOCK))


@pytest.mark.parametrize("nu", [1, 2, 9])
def test_the_shortcut_through_R_equals_effective_df_on_the_same_draws(nu):
    variances = stream(1).chisquare(nu, (max(KS), 50)) / nu
    for K, R in zip(KS, ratios(stream(1), nu, KS, 50), strict=True):
        for name, method in METHODS.items():
            if method.is_linear and (nu == 1 or not method.needs_unit_dfs):
                direct = effective_df(variances[:K], nu, method=name, axis=0)
                assert_allclose(method.for_equal_components(R, K, nu), direct, rtol=1e-12)
        direct = effective_df(variances[:K], nu, constant=3.1, axis=0)
        assert_allclose(with_constant(3.1).for_equal_components(R, K, nu), direct, rtol=1e-12)


def test_independent_draws_give_the_plain_mean_and_sd():
    row = Row(3, (4,), 2.5)
    x = stream(5, "independent", *row, 0).chisquare(3, (4, 1000))
    R = x.sum(axis=0) ** 2 / (x**2).sum(axis=0)
    result = simulate(row, 5, 1000)
    assert_allclose([result.mean[0], result.sd[0]], [R.mean(), R.std(ddof=1)], rtol=1e-12)
    assert_allclose(result.batch_mean[0], R.reshape(25, -1).mean(axis=1), rtol=1e-12)


def test_the_control_variate_is_unbiased_and_cuts_the_variance():
    replicates = 3 * BLOCK + 7
    result = simulate(Row(100, (2, 100)), 0, replicates)
    mean, variance = equal_moments([2, 100], 100)
    assert (abs(result.mean - mean) < 4 * result.sd / np.sqrt(replicates)).all()
    assert variance[1] / result.sd[1] ** 2 > 10_000
    assert batch_sizes(replicates, BLOCK).sum() == replicates


@pytest.mark.parametrize("C", [None, 2.5])
def test_a_cell_does_not_depend_on_the_other_cells_of_its_row(C):
    few, many = (simulate(Row(3, Ks, C), 7, BLOCK + 1) for Ks in [(7,), KS])
    for alone, together in zip(few, many, strict=True):
        assert_array_equal(alone[0], together[2])


def test_streams_differ_by_seed_and_by_constant():
    cases = [(Row(3, (4,), 2.5), 1), (Row(3, (4,), 2.6), 1), (Row(3, (4,), 2.5), 2)]
    assert len({simulate(row, seed, 100).mean[0] for row, seed in cases}) == 3


@pytest.mark.parametrize("replicates", [100, 10_000, 10_001, 123_457])
def test_blocks_are_even_and_add_up(replicates):
    sizes = list(block_sizes(replicates, BLOCK))
    assert sum(sizes) == replicates
    assert max(sizes) <= min(BLOCK, min(sizes) + 1)
