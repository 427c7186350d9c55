"""The look that all figures share, and saving them."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import seaborn as sns
from matplotlib import style
from matplotlib.figure import Figure

WIDTH = 7.0  # inches: two journal columns
COLOURS = sns.color_palette("colorblind").as_hex()[:6]
BLUE, GREEN, ORANGE = COLOURS[0], COLOURS[2], COLOURS[3]
CRITERION_TITLES = {
    "relative": r"Relative criterion: divided by $(K\nu)^2$",
    "printed": r"Printed criterion: divided by $K\nu$",
}
K_MAX, NU_MAX, C_OPT = r"$K_\mathrm{max}$", r"$\nu_\mathrm{max}$", r"$C_\mathrm{opt}$"
_STYLE: dict[Any, Any] = {
    **sns.axes_style("ticks"),
    **sns.plotting_context("paper", font_scale=1.1),
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # both ship with Matplotlib
    "mathtext.fontset": "stix",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.dpi": 200,
}


def new_figure(height: float, width: float = WIDTH) -> Figure:
    return Figure((width, height), layout="constrained")


class Drawing(NamedTuple):
    """A named figure. It is drawn only when it is written, so that the shared style applies."""

    name: str
    draw: Callable[[], Figure]

    def write(self, paths: Iterable[Path]) -> None:
        """Write the figure to each path, in the format that its suffix names."""
        with style.context(_STYLE, after_reset=True):  # a user's matplotlibrc has no effect
            figure = self.draw()
            for path in paths:
                undated = {"CreationDate": None} if path.suffix == ".pdf" else {}
                figure.savefig(path, metadata=undated)
                figure.set_layout_engine(None)  # the layout is now known, and slow to find again
