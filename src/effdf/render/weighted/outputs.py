"""What the rule `render_weighted` writes."""

import xarray as xr

from effdf.render.style import Drawing
from effdf.render.table import ResultTable
from effdf.render.weighted.figure import weighted_figure
from effdf.render.weighted.table import weighted_table


def table_and_figure(
    weighted: xr.Dataset, compared: xr.Dataset, own: xr.Dataset | None = None
) -> dict[str, ResultTable | Drawing]:
    return {"tables": weighted_table(weighted, compared, own), "figures": weighted_figure(weighted)}
