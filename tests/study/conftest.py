import pytest

from effdf.study.weighted.checks import checked_weighted
from effdf.study.weighted.means import simulate_weighted
from effdf.study.weighted.quadrature import exact_weighted

RATIOS = [1.0, 2.0, 4.0, 10.0, 30.0]


@pytest.fixture(scope="session")
def weighted():
    """The cube of the weighted designs, with the default ratios and 1,000 replicates."""
    simulated = simulate_weighted(1, 1000, RATIOS).run()
    return checked_weighted(simulated, exact_weighted(RATIOS))["weighted"]
