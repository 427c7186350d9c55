from collections import Counter
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from effdf.study.paper.plan import WIDE_K, WIDE_NU, Plan


@given(
    st.integers(2, 170), st.integers(1, 20), st.sampled_from([(), (2.0, 2.5)]), st.integers(1, 40)
)
def test_the_shards_hold_each_cell_once(K_max, nu_max, constants, count):
    shards = Plan(0, 100, K_max, nu_max, constants).shards(count)
    cells = Counter((K, t.nu, t.C) for shard in shards for t in shard for K in t.Ks)
    Cs = constants or [None]
    rectangle = product(range(2, K_max + 1), range(1, nu_max + 1), Cs)
    assert cells == Counter({*rectangle, *product(WIDE_K, WIDE_NU, Cs[:1])})
    assert all(shards)


@pytest.mark.parametrize(("draws", "count"), [("shared", 2), ("shared", 8), ("independent", 32)])
def test_shards_have_about_equal_work(configure, draws, count):
    work = [sum(t.components for t in s) for s in configure(draws=draws).plan.shards(count)]
    assert max(work) < 1.1 * min(work)


def test_the_literal_design_says_how_much_work_it_is(configure):
    assert "1.3e+11 variates" in configure(draws="independent").plan.describe()
