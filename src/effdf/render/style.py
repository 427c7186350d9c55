"""The look that all figures share, and saving them."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib import style
from matplotlib.figure import Figure

WIDTH = 7.0  # inches: two journal columns
# seaborn's "colorblind" palette and "paper" look, written out because importing it is slow
COLOURS = ["#0173b2", "#de8f05", "#029e73", "#d55e00", "#cc78bc", "#ca9161"]
BLUE, GREEN, ORANGE = COLOURS[0], COLOURS[2], COLOURS[3]
CRITERION_TITLES = {
    "relative": r"Relative criterion: divided by $(K\nu)^2$",
    "printed": r"Printed criterion: divided by $K\nu$",
}
K_MAX, NU_MAX, C_OPT = r"$K_\mathrm{max}$", r"$\nu_\mathrm{max}$", r"$C_\mathrm{opt}$"
_TICKS = {
    "color": "0.15",
    "labelsize": 9.68,
    "major.size": 4.8,
    "major.width": 1.0,
    "minor.size": 3.2,
    "minor.width": 0.8,
}
_STYLE: dict[Any, Any] = {
    **dict.fromkeys(["text.color", "axes.labelcolor", "axes.edgecolor"], "0.15"),
    **dict.fromkeys(["font.size", "axes.labelsize", "axes.titlesize"], 10.56),
    **{f"{axis}tick.{key}": value for axis in "xy" for key, value in _TICKS.items()},
    "axes.axisbelow": True,
    "axes.linewidth": 1.0,
    "grid.color": "0.8",
    "legend.fontsize": 9.68,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.8,
    "lines.solid_capstyle": "round",
    "patch.edgecolor": "white",
    "patch.force_edgecolor": True,
    "patch.linewidth": 0.8,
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
