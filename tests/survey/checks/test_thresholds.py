"""Synthetic changes w_r / w − 1, over (replicate, record), on each side of each threshold."""

import numpy as np
import pytest
from scipy import linalg

from effdf import EffdfError
from effdf.survey.checks.fitting_design import check_groups
from effdf.survey.checks.weight_contradictions import contradiction, fay_seen
from effdf.survey.checks.weight_evidence import Evidence
from effdf.survey.checks.weight_profile import make_profile
from effdf.survey.options import DesignOptions

RNG = np.random.default_rng(0)
HADAMARD = linalg.hadamard(32).astype(float)
JK2 = np.kron(np.eye(40), [1, -1])
BRR = np.kron(HADAMARD[:, 1:21], [1, -1]) / 2  # with Fay's factor 0.5
SDR = (HADAMARD[:, 1:21] - HADAMARD[:, 2:22]) / 8**0.5
UNBALANCED = np.kron(RNG.choice([-1.0, 1.0], (60, 20)), [1, -1])  # a bootstrap of pairs
TRIPLES = np.hstack([RNG.multinomial(2, [1 / 3] * 3, 200) * 1.5 - 1 for _ in range(10)])


def evidence(changes, brr=False):
    rows = np.arange(changes.shape[1])
    profile, patterns = make_profile(lambda some: changes[:, some], rows, len(rows), brr)
    return Evidence(lambda some: changes[:, some], profile, patterns, rows)


def seen(design, changes):
    options = DesignOptions(design=design, fay=0.5 if design == "brr" else None)
    return contradiction(options, evidence(changes, design == "brr"))


def jackknife(units, size, made_up=1.0):
    """In strata of `size` units, of which the others make up for a share of the dropped one."""
    others = np.kron(np.eye(units // size), np.ones((size, size))) - np.eye(units)
    return others * made_up / (size - 1) - np.eye(units)


def in_zones(zones, records, copies=1):
    """A paired jackknife in which some records, each with its copies, lie in several zones."""
    spread = sum(np.roll(JK2, shift, axis=0) for shift in range(zones)) / zones**0.5
    return np.hstack([spread[:, :records].repeat(copies, axis=1), JK2[:, records:]])


def dropped_twice(records):
    changes = jackknife(100, 100)
    changes[-1, :records] = -1
    return changes


def made_up(share, zones):
    """A paired jackknife whose other replicates make up for the dropped unit in some zones."""
    changes, dropped = JK2.copy(), slice(1, 2 * zones, 2)
    changes[:, dropped] += share / 39 * (changes[:, dropped] == 0)
    return changes


def uneven(by):
    """Half samples whose changes are alternately larger and smaller, by this share."""
    return BRR * (1 + by * HADAMARD[:, -1:])


def with_loads(changes, *loads):
    return changes * np.sqrt(np.resize(np.repeat(loads, 2), changes.shape[1]))


@pytest.mark.parametrize(
    ("design", "words", "tolerated", "refused"),
    [
        ("jk2", "reweighted by up to", in_zones(4, 80), in_zones(5, 80)),
        ("jk2", "reweighted by up to", in_zones(5, 8), in_zones(5, 20)),
        ("jk2", "reweighted by up to", in_zones(5, 2, 20), in_zones(5, 4, 10)),
        ("jk2", "reweighted by up to", in_zones(5, 2, 80), in_zones(5, 2, 200)),
        ("jk2", "average to the full", jackknife(24, 24, 0.5), jackknife(24, 24, 0.7)),
        ("jk2", "average to the full", made_up(0.7, 40), jackknife(24, 24, 0.7)),
        ("jk2", "average to the full", made_up(0.9, 20), made_up(0.98, 20)),
        ("jk1", "exactly one replicate", dropped_twice(1), dropped_twice(5)),
        ("jkn", "makes up for", jackknife(24, 3, 0.4), jackknife(24, 3, 0.1)),
        ("brr", "another weight", 1.2 * (1 + BRR) - 1, 1.5 * (1 + BRR) - 1),
        ("brr", "not half samples", uneven(0.5), uneven(0.7)),
        ("brr", "two designs", with_loads(BRR, 0.92, 1.08), with_loads(BRR, 0.7, 1.3)),
        ("brr", "two designs", with_loads(uneven(0.1), 0.7, 1.3), with_loads(BRR, 0.7, 1.3)),
        ("bootstrap", "balanced half samples", uneven(0.3), uneven(0.1)),
    ],
    ids=lambda argument: argument if isinstance(argument, str) else "",
)
def test_patterns(design, words, tolerated, refused):
    assert words not in seen(design, tolerated)
    assert words in seen(design, refused)


@pytest.mark.parametrize(
    ("design", "changes", "tolerated", "refused"),
    [
        ("jk2", JK2, [0.5, 1.8], [0.3, 2.2]),
        ("jk1", jackknife(24, 24), [0.9, 1.2], [0.75, 1.4]),
        ("jkn", jackknife(24, 3, 0.95), [0.75], [0.65]),
        ("jkn", jackknife(24, 3, 0.85), [1.8], [2.1]),
        ("sdr", SDR, [0.8, 1.4], [0.6, 1.6]),
        ("bootstrap", UNBALANCED, [0.8, 1.4], [0.6, 1.6]),
        ("bootstrap", TRIPLES, [0.6, 1.4], [0.35, 1.7]),
        ("brr", BRR, [0.96, 1.04], [0.92, 1.08]),
        ("brr", uneven(0.2), [1.06], [1.12]),
        ("brr", uneven(0.5), [0.94], [1.0]),
    ],
    ids=lambda argument: argument if isinstance(argument, str) else "",
)
def test_loads(design, changes, tolerated, refused):
    for load in tolerated:
        assert seen(design, changes * load**0.5) == ""
    for load in refused:
        assert seen(design, changes * load**0.5).startswith(("it would give", "they move as"))


def test_an_odd_record_cannot_hide_a_wrong_load():
    changes = 0.4 * JK2
    changes[0, 0] = 30
    assert seen("jk2", changes)


def test_one_of_many_groups_may_be_further_off_by_chance_than_the_whole():
    assert not seen("jk2", with_loads(JK2, 1.2, 3.0))
    changes = with_loads(JK2, 1.45, 3.25)
    assert seen("jk2", changes)
    group = evidence(np.tile(changes, 3)).part(np.arange(80))
    assert not contradiction(DesignOptions(design="jk2"), group)


@pytest.mark.parametrize(("change", "fay"), [(0.7008, 0.3), (0.705, 0.295)])
def test_fays_factor_has_the_digits_that_the_weights_bear_out(change, fay):
    assert fay_seen(evidence(2 * change * BRR)) == fay


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        (jackknife(24, 24) * 1.05**0.5, "design='jk1'"),
        (jackknife(24, 24) * 1.15**0.5, "look the design up"),
        (UNBALANCED, "design='bootstrap'"),
        (UNBALANCED * RNG.normal(1, 0.03, UNBALANCED.shape), "design='brr'"),
        (TRIPLES * 0.5**0.5, "design='bootstrap'"),
        (SDR, "design='sdr'"),
        (with_loads(SDR[:, :4], 0.45, 1.55), "design='sdr'"),
    ],
    ids=lambda argument: argument if isinstance(argument, str) else "",
)
def test_a_design_is_advised_only_where_it_is_likely(changes, advice):
    with pytest.raises(EffdfError, match=advice):
        check_groups(DesignOptions(), {"": evidence(changes)})


@pytest.mark.parametrize(
    ("field", "without", "with_"),
    [
        ("moves", [0.2, 0, 0, 0], [0.3, 0, 0, 0]),
        ("reweighted", [0.05, 0, 0, 0], [0.15, 0, 0, 0]),
        ("drops", [-0.7, 0, 0, 0], [-0.8, 0, 0, 0]),
        ("active", [0.003, -0.003, 0.003, -0.003], [0.01, -0.01, 0.01, -0.01]),
        ("active", [0.2, -0.05, 0.2, -0.05], [0.2, -0.1, 0.2, -0.1]),
    ],
)
def test_the_profile_of_a_record(field, without, with_):
    profile = evidence(np.transpose([without, with_])).profile
    assert list(getattr(profile, field)) == [0, 1]


def test_rounding_gives_no_direction_and_no_other_kind():
    changes = np.tile([[0.5], [-0.5], [0.5], [0.0]], 4)
    changes[-1] = [0, 1e-15, 1e-5, 1e-3]
    profile = evidence(changes, brr=True).profile
    assert (list(profile.unit), list(profile.kind)) == ([0, 0, 0, 1], [0, 0, 1, 2])
