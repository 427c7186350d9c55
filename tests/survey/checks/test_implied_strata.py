"""Each guard against reading strata into replicate weights that do not have them."""

import numpy as np
import pytest
from scipy import linalg

from effdf.survey.checks.implied_strata import half_sample_signs, jackknife_strata
from effdf.survey.checks.weight_profile import make_profile

STRATA = np.arange(24) // 3
OWN, SAME = np.eye(24), STRATA[:, None] == STRATA
# The changes w_r / w − 1 of a stratified jackknife, over (replicate, record).
JACKKNIFE = 0.5 * SAME - 1.5 * OWN
NOISE = np.random.default_rng(0).uniform(-1, 1, (24, 24)) * (1 - OWN)


def read(changes):
    rows = np.arange(changes.shape[1])
    return make_profile(lambda some: changes[:, some], rows, len(rows), brr=False)


def strata(changes, rows=slice(None)):
    rows = np.arange(changes.shape[1])[rows]
    return jackknife_strata(lambda some: changes[:, some], read(changes)[0], rows)


@pytest.mark.parametrize(("noise", "exact"), [(0, True), (0.002, True), (0.015, False)])
def test_rounding_leaves_the_strata_exact_and_calibration_does_not(noise, exact):
    found = strata(JACKKNIFE + noise * NOISE * ~SAME)
    assert (list(found.codes), found.exact) == (list(STRATA), exact)


def test_a_trace_of_a_rise_is_no_stratum():
    """The replicates of the other strata move these records by rounding alone."""
    found = strata(JACKKNIFE + 0.002 * NOISE, rows=slice(6))
    assert (found.size, found.exact) == (2, True)


@pytest.mark.parametrize(("rise", "is_stratified"), [(0.4, True), (0.3, False), (0.7, False)])
def test_the_other_units_must_rise_by_about_what_makes_up_for_the_dropped_one(rise, is_stratified):
    assert (strata(rise * (SAME - OWN) - OWN) is not None) == is_stratified


@pytest.mark.parametrize(("odd", "is_stratified"), [(1, False), (12, True)])
def test_a_misfit_needs_calibration_in_more_than_a_few_records(odd, is_stratified):
    changes = JACKKNIFE.copy()
    changes[:, :odd] += 0.05 * NOISE[:, :odd]
    assert (strata(changes) is not None) == is_stratified


def test_records_that_rise_unequally_within_their_unit_are_not_exact():
    """Each unit's mean rise is right, but no record's load is."""
    halves = [JACKKNIFE + sign * 0.1 * (SAME - OWN) for sign in (1, -1)]
    assert not strata(np.hstack(halves)).exact


def test_half_samples_have_strata_only_if_their_signs_are_orthogonal():
    signs = linalg.hadamard(8)[:, 1:6].astype(float)
    found = half_sample_signs(*read(0.5 * np.hstack([signs, -signs])))
    assert sorted(found.T.tolist()) == sorted(signs.T.tolist())
    signs[1, 0] *= -1
    assert half_sample_signs(*read(0.5 * np.hstack([signs, -signs]))) is None
