import numpy as np
import pytest

from effdf.study.audit.paper_error import CONSTANTS, optimum_errors, x2_error
from effdf.study.audit.verdicts import UNEXPLAINED, judge, numbers
from effdf.study.common.grid import WIDE_K, WIDE_NU
from effdf.study.paper.comparison import VARIANTS, comparison
from effdf.study.paper.density import density
from effdf.study.paper.discrepancy import discrepancy
from effdf.study.paper.plan import Plan, axes
from effdf.study.paper.quadrature import exact_grid

BOUNDS = [(5, 5), (7, 3)]


@pytest.fixture(scope="module")
def exact():
    return exact_grid(*axes(7, 5))


@pytest.fixture(scope="module")
def find(simulate, exact):
    moments, figure = simulate(Plan(0, 100, 7, 5)), density(0)

    def run(constants=CONSTANTS):
        fit = discrepancy(moments, exact, BOUNDS, constants)
        return numbers(fit, comparison(moments, exact), exact, figure, BOUNDS)

    return run


def test_numbers_that_the_settings_do_not_cover_are_not_run(find):
    table = judge(find()).set_index("item")
    skipped = table[table.verdict == "not_run"]
    assert len(skipped) == 9 * 2 + 1
    assert skipped.reason.str.contains("bounds").all()
    assert table.verdict["table1 c_opt K_max=5 nu_max=5"] == "reproduced"
    narrow = judge(find(np.linspace(3, 4, 5))).set_index("item")
    assert narrow.verdict["table1 c_opt K_max=5 nu_max=5"] == "not_run"


@pytest.mark.parametrize(
    ("item", "value"),
    [
        ("table4 K=2 nu=1", "2.05"),
        ("table1 c_opt K_max=5 nu_max=5", "2.4511"),
        ("text mean_R", "1.41525"),
        ("table6 optimal", "0.05016"),  # the reason was written for another value
    ],
)
def test_an_altered_published_value_differs_for_no_known_reason(find, item, value):
    table = judge([c._replace(published=value) if c.item == item else c for c in find()])
    flagged = table[table.unexplained]
    assert flagged[["item", "verdict", "reason"]].values.tolist() == [
        [item, "differs", UNEXPLAINED]
    ]


def test_the_papers_error_is_the_spread_of_its_procedure(exact):
    """Plain means of 10,000 draws are nearly normal, so they are drawn as such."""
    rng, small, runs = np.random.default_rng(0), exact.sel(K=slice(5), nu=slice(5)), 2000
    K, nu, C = small.K.values[:, None], small.nu.values, CONSTANTS[:, None, None]
    R = rng.normal(small["mean"], small.sd / 100, (runs, len(C), 4, 5))
    x2 = (((nu + 2) * R / (K * nu + C) - 1) ** 2).sum(axis=(2, 3))
    grid = np.linspace(2.3, 2.55, 2501)
    fits = np.polynomial.polynomial.polyval(grid, np.polyfit(CONSTANTS, x2.T, 6)[::-1])
    errors = optimum_errors(2.4215, small)
    for values, error in zip([grid[fits.argmin(axis=1)], fits.min(axis=1)], errors, strict=True):
        assert values.std() == pytest.approx(error.sd, rel=4 / np.sqrt(2 * runs))


def test_the_papers_error_in_table_6(exact):
    grid = exact.sel(K=list(WIDE_K), nu=list(WIDE_NU))
    sd = [
        x2_error(VARIANTS[v], grid).sd for v in ("satterthwaite", "vd2025", "midpoint", "optimal")
    ]
    assert [float(f"{value:.1g}") for value in sd] == [0.007, 0.002, 0.001, 0.0008]
