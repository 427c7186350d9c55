"""The minimum of simulated curves of X² against C, with an error that can be trusted.

The paper fits one polynomial over the whole range of C. That fit stands unless the curve shows
that it misplaces the minimum. Then a polynomial is fitted to the values near the minimum, and
if that fails too, there is no result. Nothing here needs an exact value or knows the estimator.

Every `x2` here has the axes (sample, curve, C), with its samples in the order of `leave_one_out`.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from numpy.typing import NDArray

from effdf.components import Floats
from effdf.study.common.batches import jackknife_error
from effdf.study.paper import polynomial

Flags = NDArray[np.bool_]

REACH = 5  # the true minimum must lie within this many of the stated errors
CLEAR = 3.5  # this many Monte Carlo errors are more than noise
SLIGHT = 0.5  # a misfit of this many Monte Carlo errors does no harm
COARSE = 0.2  # of a step of C; beyond this, the difference of two fits no longer bounds their error
GAIN = 5  # about the factor by which one more degree shrinks the misfit of a useful fit
SIDES = (-1, 0, 1)  # fits are compared at the minimum, and a little to each side of it
WINDOWS = (5, 7, 10, 15, 22, 33, 50, 75, 110, 170, 250, 380, 570)  # values of C in a refit


class Fit(NamedTuple):
    """A polynomial for each curve. `x2_fit` is NaN outside the values that it was fitted to."""

    x2_fit: Floats
    degree: NDArray[np.intp]
    r2: Floats
    at_edge: Flags
    c_opt: Floats
    c_opt_mcse: Floats
    min_x2: Floats
    min_x2_mcse: Floats
    refitted: Flags
    too_wide: Flags
    too_noisy: Flags

    def unless(self, condition: Flags, other: "Fit") -> "Fit":
        """Take the other fit for the curves that meet the condition."""
        return Fit(*(np.where(condition, b.T, a.T).T for a, b in zip(self, other, strict=True)))


def _at(coefficients: Floats, x: Floats, derivative: int = 0) -> Floats:
    """Evaluate each curve's polynomial, or a derivative of it, at that curve's own x."""
    return np.asarray(polyval(x, polyder(coefficients, derivative), tensor=False))


def _r2(values: Floats, fitted: Floats) -> Floats:
    return np.asarray(1 - ((values - fitted) ** 2).mean(axis=-1) / values.var(axis=-1))


def _turns(coefficients: Floats, where: Floats, error: Floats) -> Flags:
    """Whether a curve clearly falls on the left of its minimum, and clearly rises on the right.

    Noise alone makes dips in a flat curve, and their errors can be small.
    """
    left, right = (_at(coefficients, where + side * REACH * error, 1) for side in (-1, 1))
    falls, rises = (
        left[0] < -CLEAR * jackknife_error(left),
        right[0] > CLEAR * jackknife_error(right),
    )
    return np.asarray(falls & rises)


def _changes(x: Floats, x2: Floats, degree: int, where: Floats) -> tuple[Floats, Floats]:
    """How the slope and the value near `where` change if the fit has one or two degrees fewer.

    The first axis lists the lower degrees and the places. At any one place, the change may be
    zero by chance.
    """
    full = polynomial.least_squares(x, x2, degree)
    lower = range(max(degree - 2, 2), degree)
    differences = [polynomial.least_squares(x, x2, fewer) - full for fewer in lower]
    places = [np.clip(where + side / degree / 2, -1, 1) for side in SIDES]
    slopes = [_at(difference, place, 1) for difference in differences for place in places]
    values = [_at(difference, place) for difference in differences for place in places]
    return np.array(slopes), np.array(values)


def _misfit(changes: Floats, is_central: Flags) -> Floats:
    """Bound a fit's error by the change that its last degree made.

    That change may be small by chance, so a part of the change from two degrees fewer counts too.
    All of it counts beside an end of the values, where further degrees gain little.
    """
    largest = abs(changes[:, 0]).reshape(-1, len(SIDES), changes.shape[-1]).max(axis=1)
    return np.asarray(np.maximum(largest[-1], largest[0] / np.where(is_central, GAIN, 1)))


def _within(changes: Floats, allowed: Floats) -> Flags:
    """Whether all changes of a curve are as small as allowed, apart from their own noise."""
    small = [abs(change[0]) <= allowed + CLEAR * jackknife_error(change) for change in changes]
    return np.asarray(np.all(small, axis=0))


def _whole_range(x2: Floats, C: Floats) -> tuple[Fit, Flags]:
    """Make the paper's fit. Also tell for which curves a change of its degree changes nothing."""
    x = polynomial.unit_interval(C, C)
    degree = polynomial.choose_degree(x, x2[0])
    coefficients = polynomial.fit(x, x2[0], degree)
    where, least = polynomial.minimum(coefficients)
    # Errors at the chosen degree would leave out the choice, and be far too small.
    flexible = polynomial.least_squares(x, x2, polynomial.highest_degree(len(C)))
    where_error, least_error = map(jackknife_error, polynomial.minimum(flexible))
    fitted = np.asarray(polyval(x, coefficients), float)
    at_edge, never = np.abs(where) == 1, np.zeros(len(where), dtype=bool)

    top = min(polynomial.MAX_DEGREE, len(C) - 1)
    fullest = polynomial.least_squares(x, x2, top)
    chosen = polynomial.fit(x, x2, np.broadcast_to(degree, x2.shape[:-1]))
    slopes, values = _changes(x, x2, top, where)
    slopes = np.append(slopes, [_at(chosen - fullest, where, 1)], axis=0)
    values = np.append(values, [_at(chosen - fullest, where)], axis=0)
    curvature = _at(fullest[:, 0], where, 2)
    fullest_where = polynomial.minimum(fullest)[0]
    apart = abs(where - fullest_where[0]) + REACH / 2 * jackknife_error(fullest_where)
    stable_inside = (
        _turns(fullest, fullest_where[0], where_error)
        & (apart <= REACH * where_error)  # noise may hide a misfit from the next two tests
        & _within(slopes, SLIGHT * where_error * curvature)
        & _within(values, SLIGHT * least_error)
        & (least >= 0)
    )
    stable_at_edge = _within(slopes, SLIGHT * abs(_at(fullest[:, 0], where, 1)))
    fit = Fit(
        x2_fit=fitted,
        degree=degree,
        r2=_r2(x2[0], fitted),
        at_edge=at_edge,
        c_opt=np.interp(where, x, C),
        c_opt_mcse=where_error * np.ptp(C) / 2,
        min_x2=least,
        min_x2_mcse=least_error,
        refitted=never,
        too_wide=never,
        too_noisy=never,
    )
    return fit, np.where(at_edge, stable_at_edge, stable_inside)


def _window(x2: Floats, C: Floats, size: int) -> tuple[Fit, Flags]:
    """Fit the `size` values around each curve's lowest one, at the highest degree.

    The errors include what the fit would change at a lower degree, which overstates its misfit.
    Also tell for which curves that change is more than noise.
    """
    lowest = np.where(np.isnan(x2[0]), np.inf, x2[0]).argmin(axis=-1)
    window = np.clip(lowest - size // 2, 0, len(C) - size)[:, None] + np.arange(size)
    near = np.take_along_axis(x2, window[None], axis=-1)
    x, step = np.linspace(-1, 1, size, retstep=True)
    degree, half_width = min(polynomial.MAX_DEGREE, size - 1), (C[size - 1] - C[0]) / 2
    coefficients = polynomial.least_squares(x, near, degree)
    where, least = polynomial.minimum(coefficients[:, 0])

    slope, curvature = _at(coefficients, where, 1), abs(_at(coefficients[:, 0], where, 2))
    slopes, values = _changes(x, near, degree, where)
    is_central = abs(where) < 1 - 1.5 * step  # nearest to neither of the two outermost values
    slope_misfit, misfit = _misfit(slopes, is_central), _misfit(values, is_central)
    slope_noise = jackknife_error(slope)
    where_error = np.hypot(slope_noise, slope_misfit) / curvature
    least_error = np.hypot(jackknife_error(_at(coefficients, where)), misfit)
    is_noise = _within(slopes, SLIGHT * slope_noise)
    at_an_end = (where == -1) & (window[:, 0] == 0) | (where == 1) & (window[:, -1] == len(C) - 1)
    at_edge = at_an_end & (is_noise | (abs(slope[0]) > REACH * slope_misfit))
    found = (abs(where) < 1) & _turns(coefficients, where, where_error) & (least > -least_error)
    found &= is_noise | (slope_misfit / curvature < COARSE * step)
    fitted = np.asarray(polyval(x, coefficients[:, 0]), float)
    x2_fit = np.full(x2.shape[1:], np.nan)
    np.put_along_axis(x2_fit, window, fitted, axis=-1)
    fit = Fit(
        x2_fit=x2_fit,
        degree=np.full(len(where), degree),
        r2=_r2(near[0], fitted),
        at_edge=at_edge,
        c_opt=C[window[:, 0]] + (where + 1) * half_width,
        c_opt_mcse=np.where(found, where_error * half_width, np.inf),
        min_x2=np.maximum(least, 0),
        min_x2_mcse=least_error,
        refitted=found,
        too_wide=~(found | at_edge | is_noise),
        too_noisy=~(found | at_edge) & is_noise,
    )
    return fit, ~is_noise


def _near_minimum(x2: Floats, C: Floats) -> Fit:
    """Narrow the window while its polynomial misfits, and keep the fit with the smallest error.

    A narrower window than that would gain nothing, and might take a dip of noise for the minimum.
    """
    best, misfits = _window(x2, C, len(C))
    for size in reversed([size for size in WINDOWS if size < len(C)]):
        narrower, still_misfits = _window(x2, C, size)
        best = best.unless(misfits & (narrower.c_opt_mcse <= best.c_opt_mcse), narrower)
        misfits &= still_misfits
    return best


def find_minimum(x2: Floats, C: Floats) -> Fit:
    """Fit each curve. The values of C are evenly spaced."""
    with np.errstate(divide="ignore", invalid="ignore"):  # a curve may be flat
        fit, stable = _whole_range(x2, C)
        if stable.all():
            return fit
        near = _near_minimum(x2, C)
    confirmed = near.refitted & ~fit.at_edge & (fit.min_x2 >= 0)
    confirmed &= abs(fit.c_opt - near.c_opt) + near.c_opt_mcse <= (1 + SLIGHT) * fit.c_opt_mcse
    confirmed &= abs(fit.min_x2 - near.min_x2) + near.min_x2_mcse <= (1 + SLIGHT) * fit.min_x2_mcse
    return fit.unless(~(stable | confirmed), near)
