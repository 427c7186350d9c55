from collections import Counter
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from effdf.study.common.grid import WIDE_K, WIDE_NU
from effdf.study.paper.moments import simulate_moments
from effdf.study.paper.plan import Plan


@given(st.integers(2, 170), st.integers(1, 20), st.sampled_from([(), (2.0, 2.5)]))
def test_the_rows_hold_each_cell_once(K_max, nu_max, constants):
    rows = Plan(0, 100, K_max, nu_max, constants).rows()
    cells = Counter((K, row.nu, row.C) for row in rows for K in row.Ks)
    Cs = constants or [None]
    rectangle = product(range(2, K_max + 1), range(1, nu_max + 1), Cs)
    assert cells == Counter({*rectangle, *product(WIDE_K, WIDE_NU, Cs[:1])})


@pytest.mark.parametrize(
    ("draws", "replicates", "count"),
    [("shared", 1e4, 2), ("shared", 1e4, 8), ("independent", 1e4, 32), ("shared", 1e8, 200)],
)
def test_shards_have_about_equal_work(configure, draws, replicates, count):
    settings = configure(draws=draws, replicates=replicates, shards=count)
    simulation = simulate_moments(**settings.simulation)
    work = [sum(map(simulation.work, spans)) for spans in simulation.shards(count)]
    assert len(work) == count
    assert max(work) < 1.1 * min(work)
    assert sum(work) == pytest.approx(settings.plan.work)


def test_the_literal_design_says_how_much_work_it_is(configure):
    assert "1.3e+11 variates" in configure(draws="independent").plan.describe()
