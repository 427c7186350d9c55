"""Rough estimates of time, which decide how work is divided and how long a job may take.

They change no value, so this module is in no key: correcting one repeats no simulation. Each
function gives the work of one replicate, as the number of variates that take as long to draw.
"""

DRAWS_PER_SECOND = 20_000_000  # one core, on the slow side


def every_method(K: int) -> int:
    """Estimate the df of K components by every built-in method, and find the coverage."""
    return 25 + 3 * K


def own_calls(K: int, calls: int) -> int:
    """Call a user's estimator so many times. It is taken to be a few dozen array operations."""
    return calls * (2 + K)


def weighted_designs(ratios: int, own_estimators: int = 0) -> int:
    """Evaluate all the cells of the weighted designs that have one ν."""
    drawn, each_ratio, each_own_estimator = 350, 25, 375
    return drawn + ratios * (each_ratio + own_estimators * each_own_estimator)


def calibration_design(K: int, methods: int) -> int:
    """Find the coverage of some methods at three levels, given the ratios of K variances."""
    return 8 * methods + 3 * K


def exact_pair() -> int:
    """Integrate the coverage of two components, at every share."""
    return 1_000_000


def raw_data(values: int, is_survey: bool) -> int:
    """Draw a data set of so many values, and analyse it."""
    return 20_000 if is_survey else 100 + values
