"""The table of the worked examples."""

from effdf.render.table import Cells, ResultTable, number
from effdf.study.paper.examples import examples

EXAMPLES = {
    "jackknife": "Jackknife, synthetic survey",
    "imputation": "With plausible values",
    "welch": "Welch test, sleep data",
}


def examples_table(seed: int) -> ResultTable:
    data = examples(seed)
    rows = [
        [
            "" if repeated else EXAMPLES[row.example],
            row.method,
            *(number(value, 2) for value in (row.estimate, row.se, row.df)),
            f"{number(row.ci_low, 2)} to {number(row.ci_high, 2)}",
            "< 0.0001" if row.pvalue < 1e-4 else number(row.pvalue, 4),
        ]
        for row, repeated in zip(data.itertuples(), data["example"].duplicated(), strict=True)
    ]
    caption = (
        "The mean score in a synthetic survey with paired jackknife zones, from one plausible "
        "value and from all of them by Rubin's rules; and the difference between two drugs in the "
        "sleep data of Cushny and Peebles (1905), treated as independent samples."
    )
    cells = Cells(
        ["Example", "Method", "Estimate", "SE", "df", "95% interval", "p"], rows, labels=2
    )
    return ResultTable("examples", "The paper's three uses", caption, data, cells)
