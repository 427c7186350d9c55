"""No row that changes the answer passes in silence, and no blank cell ends in a traceback.

All tables are synthetic.
"""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

TABLES = 25  # of each kind
STATISTICS = {
    "n": len,
    "Sum": np.sum,
    "Mean": np.mean,
    "Median": np.median,
    "Min": np.min,
    "Max": np.max,
    "Range": np.ptp,
    "SD": stats.tstd,
    "SEM": stats.sem,
    "Variance": stats.tvar,
    "CV (%)": lambda x: 100 * stats.variation(x, ddof=1),
    "IQR": stats.iqr,
    "Q1": lambda x: np.percentile(x, 25),
    "Q3": lambda x: np.percentile(x, 75),
    "Geomean": stats.gmean,
}
OTHER_LABELS = ["Spannweite", "keskiarvo", "中央値", "Размах", "عدد", "étendue", "x̄", "P90", "Max"]


def measurements(rng, size):
    return [
        rng.normal(25, 3, size).round(1),
        rng.lognormal(1, 0.6, size).round(2),
        rng.normal(0.4, 0.05, size).round(4),
        rng.poisson(9, size) + 1.0,
    ][rng.integers(4)]


def side_by_side(rng, n):
    a, b = measurements(rng, (2, n))
    return "welch --value a,b", pd.DataFrame({"a": a, "b": b})


def stacked(rng, n):
    columns = {"g": np.repeat(["a", "b"], n), "y": measurements(rng, 2 * n)}
    return "welch --value y --group g", pd.DataFrame(columns)


def budget(rng, n):
    return "components", pd.DataFrame({"u": measurements(rng, n), "df": rng.integers(3, 40, n)})


def imputations(rng, n):
    columns = {"estimate": rng.normal(2, 0.2, n), "se": rng.uniform(0.8, 1, n)}
    return "pool", pd.DataFrame(columns).round(3)


def survey(rng, n):
    columns = {"y": measurements(rng, n), "w": rng.uniform(1, 9, n).round(2)}
    return "survey --value y --weight w --design taylor", pd.DataFrame(columns)


KINDS = [side_by_side, stacked, budget, imputations, survey]


def with_statistics(rng, table):
    """Return the clean text, the text with further rows, and the numbers of those rows."""
    is_numbered, has_blank = [(True, False), (False, True), (True, True)][rng.integers(3)]
    count, prefix = len(table), rng.choice(["", "S"])
    names = [f"{prefix}{i + 1}" for i in range(count)]
    if not is_numbered:
        names = [[f"{chr(97 + i)}ix" for i in range(count)], [""] * count][rng.integers(2)]
    clean = table.assign(id=names).to_csv(index=False)
    digits, added = rng.choice([3, 4, 12]), []
    for name in rng.choice(list(STATISTICS), rng.integers(1, 5), replace=False):
        label = name if rng.random() < 0.4 else rng.choice(OTHER_LABELS)
        for key, rows in table.groupby("g") if "g" in table else [(None, table)]:
            found = [STATISTICS[name](x) for _, x in rows.select_dtypes("number").items()]
            added.append(
                ",".join([*filter(None, [key]), *(f"{x:.{digits}g}" for x in found), label])
            )
    blank = "," * len(table.columns) + "\n" if has_blank else ""
    first = count + 2 + has_blank
    return clean, clean + blank + "\n".join(added), set(range(first, first + len(added)))


def rows_after(option, message):
    rows = set()
    for first, last in re.findall(
        r"(\d+)-?(\d*)", ",".join(re.findall(rf"{option} (\S+)", message))
    ):
        rows.update(range(int(first), int(last or first) + 1))
    return rows


@pytest.mark.parametrize("kind", KINDS)
def test_added_statistics_are_left_out_or_named(effdf, kind):
    for seed in range(TABLES):
        rng = np.random.default_rng(seed)
        command, table = kind(rng, rng.integers(4, 12))
        clean, text, added = with_statistics(rng, table)
        outcome = effdf(command, text)
        if outcome.error:
            assert rows_after("--skip-rows", outcome.error) & added, text
        elif outcome.answers != effdf(f"{command} --as-is", clean).answers:
            assert rows_after("--(?:skip|keep)-rows", outcome.err) >= added, text


FULL = pd.DataFrame(
    {
        "imp": [1, 2, 3, 1, 2, 3],
        "g": [*"aaabbb"],
        "k": [*"pqpqpq"],
        "estimate": [1.5, 1.7, 1.4, 2.6, 2.2, 2.9],
        "se": [0.21, 0.22, 0.2, 0.31, 0.3, 0.33],
        "u": [0.3, 0.4, 0.25, 1.2, 0.5, 0.7],
        "c": [1, 2, 1, 3, 1, 2],
        "df": [9] * 6,
        "n": [5, 8, 6, 7, 9, 4],
    }
)


@pytest.mark.parametrize(
    "command",
    [
        "components",
        "components --by g,k --divisor n",
        "components --by g --as-is",
        "pool --by g",
        "pool --by g,k --log",
        "pool --by g --as-is",
        "welch --value estimate --group g --by k",
        "welch --value estimate,u --by g",
        "welch --mean estimate --sd se --group imp --by g --pairs",
        "survey --value estimate --weight n --strata g --psu imp --by k --where c<3",
        "survey --value estimate --weight n --design taylor --gap g --predictors u --where k=p",
        "survey --shares k --weight n --psu imp",
    ],
)
def test_blank_cells_get_an_answer_or_a_clear_error(effdf, command):
    """Any exception but the command's own exit fails the test, as does any warning."""
    rng = np.random.default_rng(0)
    for name in FULL:
        for rows in ([1, 2, 4, 5], rng.choice(6, rng.integers(1, 7), replace=False)):
            table = FULL.astype(str)
            table.loc[rows, name] = ""
            table.loc[rng.integers(6), rng.choice(FULL.columns)] = ""
            outcome = effdf(command, table.to_csv(index=False))
            assert outcome.error.startswith("Error: ") if outcome.error else outcome.rows
