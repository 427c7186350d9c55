"""The plain reading stands unless the file contradicts it, and each departure is recorded."""

import numpy as np
import pytest

SEEDS = 40
HARMLESS_NAMES = ["spare", "extra", "", "unknown", "control"]


def draw(rng, size):
    """Measurements with two to four digits, or counts."""
    return [
        rng.normal(25, 3, size).round(1),
        rng.lognormal(1, 0.6, size).round(2),
        rng.normal(0.4, 0.1, size).round(4),
        rng.poisson(6, size),
    ][rng.integers(4)]


def side_by_side(rng, n):
    a, b = draw(rng, (2, n))
    return "welch --value a,b", {"a": a, "b": b}, a.mean() - b.mean()


def stacked(rng, n):
    a, b = draw(rng, (2, n))
    columns = {"g": np.repeat(["a", "b"], n), "y": np.append(a, b)}
    return "welch --value y --group g", columns, a.mean() - b.mean()


def budget(rng, n):
    u = draw(rng, n) + 1
    return "components", {"u": u, "df": rng.choice([4, 9, 50, np.inf], n)}, u @ u


def imputations(rng, n):
    estimates = rng.normal(2, 0.3, n).round(3)
    return "pool", {"estimate": estimates, "se": rng.uniform(0.8, 1, n).round(3)}, estimates.mean()


def laid_out(rng, columns):
    """With a title, blank rows, other row names and another order of columns, each by chance."""
    count = len(next(iter(columns.values())))
    prefix = rng.choice(["", "S"])
    names = [f"{prefix}{i + 1}" for i in range(count)]
    if rng.random() < 0.7:
        names[rng.choice([-1, -1, rng.integers(count)])] = rng.choice(HARMLESS_NAMES)
    columns = columns | {"id": names}
    order = rng.permutation(list(columns))
    lines = [",".join(str(columns[name][i]) for name in order) for i in range(count)]
    for _ in range(rng.integers(3)):
        lines.insert(rng.integers(len(lines) + 1), rng.choice(["", "," * (len(order) - 1)]))
    title = rng.choice(["", "Results of May\n", "Results of May\n\n"])
    return title + "\n".join([",".join(order), *lines, ""])


@pytest.mark.parametrize("kind", [side_by_side, stacked, budget, imputations])
def test_harmless_layout_never_gives_another_number(effdf, kind):
    refusals = 0
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        command, columns, expected = kind(rng, rng.integers(3, 12))
        outcome = effdf(command, text := laid_out(rng, columns))
        if outcome.error:
            assert "because" in outcome.error, text
            assert "--keep-rows" in outcome.error, text
            refusals += 1
        else:
            (row,) = outcome.rows
            assert (row["estimate"], row["read_as"]) == (pytest.approx(expected), ""), text
    assert refusals <= 1


WIDE = "a,b\n3.1,7.0\n2.7,8.4\n3.8,6.1\n3.3,7.7\n"
RATIOS = "estimate,se,z\n1.52,0.21,1.994\n1.71,0.22,2.439\n1.44,0.20,1.823\n"
SLOPES = "2.1,.8\n", "2.9,.9\n", "1.6,.7\n"


def numbered(header, *labels):
    return f"{header},estimate,se\n" + "".join(map(",".join, zip(labels, SLOPES, strict=True)))


@pytest.mark.parametrize(
    ("command", "data", "read_as", "plain"),
    [
        ("welch --value a,b", WIDE + "3.225,7.3\n0.457,0.983\n", "rows 6, 7 as a summary", -3.4834),
        ("components", "s,variance,df\na,1.5,8\nb,2.2,9\nTotal,3.7,17\n", "left out row 4", 7.4),
        ("components", "s,c,u,df\n.3,2,.6,5\n.7,4,2.8,9\n.1,1,.1,9\n", "u includes c", 126.89),
        ("components", "u,k1,k2,df\n.31,9,2.79,5\n.7,.2,.14,9\n", "k1 is the sensitivity", 0.5861),
        ("pool", RATIOS, "pooled the logarithms of estimate", 1.556667),
        ("pool", numbered("imp", "1", "2", "Pooled"), "row 4 as no imputation", 2.2),
        ("pool", numbered(".imp", "0", "1", "2"), "row 2 as the original data", 2.2),
        ("pool", "estimate,StdErr,DF\n1,1,1\n2,1,1\n", "ignored DF", 1.5),
    ],
)
def test_each_departure_is_recorded_and_can_be_turned_off(effdf, command, data, read_as, plain):
    (row,) = effdf(command, data).rows
    assert read_as in row["read_as"]
    assert list(row)[-1] == "read_as"
    (row,) = effdf(f"{command} --as-is", data).rows
    assert (row["estimate"], row["read_as"]) == (pytest.approx(plain, rel=1e-4), "")


@pytest.mark.parametrize(("line", "read_as"), [("a,b", "repeated header"), ("# May", "comment")])
def test_a_line_that_cannot_be_data_is_an_error_in_the_plain_reading(effdf, line, read_as):
    command, data = "welch --value a,b", f"{WIDE}{line}\n3.0,7.1\n"
    assert read_as in effdf(command, data).rows[0]["read_as"]
    assert "--skip-rows 6" in effdf(f"{command} --as-is", data).error
    assert effdf(f"{command} --as-is --skip-rows 6", data).rows[0]["n_x"] == 5


# The rows of each pair lie on either side of one bar in `summary_rows`.
NAMED = "id,a,b\np,21.3,27.7\nq,24.9,22.0\nr,22.6,25.4\ns,26.4,23.3\nt,23.7,26.1\n"  # 23.78, 24.9
COUNTS = "id,a,b\n1,11,21\n2,16,29\n3,14,26\n4,20,22\n5,9,27\n"  # 14, 25
ONE = "id,a,b\n1,2.13,\n2,4.91,5\n3,3.26,6\n4,6.44,9\n5,1.71,\n"  # 3.69


@pytest.mark.parametrize(
    ("data", "outcome"),
    [
        (NAMED + "u,23.78,24.9\n", "Left out"),
        (NAMED + "u,23.8,24.9\n", ""),
        (NAMED + ",,\nu,23.8,24.9\n", "Left out"),
        (COUNTS + "spare,14,25\n", "Used as data"),
        (COUNTS + "Mean,14,25\n", "Left out"),
        (COUNTS + "Mean,12,28\n", "may not be data"),
        (ONE + "spare,3.69,\n", "Used as data"),
        (ONE + ",,\nspare,3.69,\n", "Left out"),
        (NAMED + ",,\nu,23.8,27.0\n", ""),
        ("a,b\n1.23457,\n2.71828,5\n9.87654,6\n4.60980,\n", "Used as data"),
    ],
)
def test_a_mark_lowers_the_bar_for_the_numbers(effdf, data, outcome):
    found = effdf("welch --value a,b", data)
    said = [x for x in ("Left out", "Used as", "may not be") if x in (found.error or found.err)]
    assert [outcome.startswith(x) for x in said] == ([True] if outcome else [])


def test_a_word_among_imputation_numbers_is_an_imputation(effdf):
    outcome = effdf("pool", numbered("imp", "1", "2", "extra"))
    assert outcome.rows[0]["imputations"] == 3
    assert "give --skip-rows 4" in outcome.err
