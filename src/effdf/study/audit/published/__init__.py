"""The numbers printed in M. von Davier (2025), arXiv:2503.22080, version of 15 May 2025.

They are kept as text, because their decimals tell how they were rounded.
"""

from pathlib import Path

import pandas as pd

REPLICATES = 10_000  # behind each of the paper's means, except that of Figure 1


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name(f"{name}.csv"), dtype=str)


def table1() -> pd.DataFrame:
    return read("table1").astype({"K_max": int, "nu_max": int})


def tables2to5() -> pd.DataFrame:
    """One row per cell: method, K, nu, published."""
    cells = read("tables2to5").melt(["method", "K"], var_name="nu", value_name="published")
    return cells.astype({"K": int, "nu": int})


def item(source: str, *names: str, **where: int) -> str:
    """The name of a published number in verdicts.csv, such as `table2 K=2 nu=1`."""
    return " ".join([source, *names, *(f"{key}={value}" for key, value in where.items())])
