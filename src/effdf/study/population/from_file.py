"""Building a population from the columns of a file."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from effdf.components import Floats
from effdf.errors import EffdfError
from effdf.keywords import named
from effdf.reading.cells.valid_ranges import FINITE
from effdf.reading.row_numbers import report_gaps
from effdf.reading.source import Source
from effdf.reading.table import open_table
from effdf.study.population.targets import Population, targets
from effdf.survey.conditions import RowCondition, parse_condition


class PopulationColumns(NamedTuple):
    cluster: str | None = None
    order: str | None = None  # sorts the clusters before they are cut into strata
    values: Sequence[str] = ()
    shares: Sequence[str] = ()  # conditions
    domains: Sequence[str] = ()  # conditions
    predictor: str | None = None


APIPOP = PopulationColumns(
    cluster="dnum",
    order="cnum",
    values=["api00", "meals", "growth", "mobility"],
    shares=["api00>=700"],
    domains=["stype=H", "stype=M", "ell>40", "full<80"],
    predictor="ell",
)


def _indicator(records: pd.DataFrame, condition: RowCondition) -> Floats:
    """1 or 0 for each record, and NaN where it is unknown."""
    column = records[condition.column]
    return np.where(column.notna(), condition.holds(column), np.nan)


def read_population(source: Source, columns: PopulationColumns) -> tuple[Population, str]:
    """The population, and how its file was read. If no column is named, it must be apipop."""
    cluster_and_value = f"{named('cluster')} and {named('value')}"
    advice = "" if any(columns) else f"For any file but apipop, give {cluster_and_value}."
    cluster, order, values, shares, domains, predictor = columns if any(columns) else APIPOP
    if not cluster or not (values or shares):
        raise EffdfError(
            f"give {named('cluster')}, and at least one {named('value')} or {named('share')}"
        )
    if predictor in values:
        raise EffdfError("the predictor cannot be among the values")
    conditions = {text: parse_condition(text) for text in [*shares, *domains]}
    numbers = [*values, predictor] if predictor else list(values)
    numbers += [c.column for c in conditions.values() if not np.isnan(c.number)]
    keys = [order, cluster] if order and order != cluster else [cluster]
    labels = dict.fromkeys([*keys, *(condition.column for condition in conditions.values())])
    with open_table(source, [*numbers, *labels], advice) as table:
        records = table.read(
            dict.fromkeys(numbers, FINITE), [name for name in labels if name not in numbers]
        )
    report_gaps(records[keys])
    records = records.dropna(subset=keys).sort_values(keys, kind="stable")
    # A cluster that lies under several labels of the order goes where it first appears.
    records = records.iloc[records[cluster].factorize()[0].argsort(kind="stable")]
    population = Population(
        records.groupby(cluster, observed=True, sort=False).size().to_numpy(),
        {name: records[name].to_numpy() for name in values},
        {text: _indicator(records, conditions[text]) for text in shares},
        {text: _indicator(records, conditions[text]) for text in domains},
        records[predictor].to_numpy() if predictor else None,
    )
    list(targets(population))  # refuses an empty domain before any work is done
    return population, table.read_as
