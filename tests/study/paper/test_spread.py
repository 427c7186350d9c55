import numpy as np
import pytest

from effdf import effective_df
from effdf.render.paper.spread import spread_table
from effdf.render.paper.spread_figure import spread_figure
from effdf.study.paper.comparison import comparison
from effdf.study.paper.plan import Plan, axes
from effdf.study.paper.quadrature import exact_grid


@pytest.fixture(scope="module")
def cube(simulate):
    return comparison(simulate(Plan(0, 100, 2, 1)), exact_grid(*axes(2, 1)))


@pytest.mark.parametrize("method", ["satterthwaite", "vd2025", "matched", "optimal"])
@pytest.mark.parametrize(("K", "nu"), [(10, 1), (4, 9)])
def test_the_table_against_a_plain_simulation(cube, method, K, nu):
    row = spread_table(cube).data.set_index(["method", "K", "nu"]).loc[method, K, nu]
    draws = np.random.default_rng(0).chisquare(nu, (40_000, K))
    errors = effective_df(draws, nu, method=method) - K * nu
    powers = [(errors, row.bias), ((errors - row.bias) ** 2, row.sd**2), (errors**2, row.rmse**2)]
    for values, exact in powers:
        assert abs(values.mean() - exact) < 4 * values.std() / np.sqrt(len(values))


def test_the_table_and_the_figure_show_the_same_values(cube):
    rows = spread_table(cube).cells.rows
    assert rows[4][:5] == ["10", "satterthwaite", "−5.64", "1.19", "5.77"]
    assert rows[6][:5] == ["", "matched", "0.68", "2.92", "3.00"]
    panels = spread_figure(cube).axes
    drawn = [[line.get_ydata()[4].round(1) for line in ax.lines[:2]] for ax in panels]
    assert drawn == [[56.4, 6.8], [11.9, 29.2], [57.7, 30.0]]  # in % of 10 df
