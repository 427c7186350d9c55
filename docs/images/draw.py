"""Draw the pictures of the first tutorial: `python docs/images/draw.py docs/images`."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from effdf import effective_df

SIZES = np.array([4, 20])
DFS = SIZES - 1
COLOURS = {"satterthwaite": "#0173b2", "matched": "#d55e00", "calibrated": "#029e73"}


def canvas(height, **labels):
    axes = Figure((6.8, height), dpi=120, layout="constrained").add_subplot(**labels)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def strengths():
    data = pd.read_csv(Path(__file__).parents[1] / "examples" / "synthetic_strength.csv")
    axes = canvas(1.7, xlabel="Strength (MPa); a bar marks the mean", ylim=(1.6, -0.6))
    for name, values in data.groupby("process")["strength"]:
        label = f"{name}, n = {len(values)}"
        axes.plot(values, [label] * len(values), "o", color="#0173b2", alpha=0.6)
        axes.plot(values.mean(), label, "k|", markersize=22, markeredgewidth=2)
    return axes.figure


def shares():
    share = np.linspace(0, 1, 201)
    df = effective_df(np.column_stack([share, 1 - share]), DFS, method="satterthwaite")
    axes = canvas(2.8, xlabel="Share of the variance that comes from the sample of 4 (%)")
    axes.set(ylabel="Effective df", ylim=(0, 24), yticks=[3, 10, 19, 22], xlim=(0, 100))
    axes.grid(axis="y", color="0.9")
    axes.plot(100 * share, df, color="#0173b2", linewidth=2)
    return axes.figure


def exact_coverage(sd_ratio, df_of):
    """Coverage for normal samples, by the integral in the section Coverage of theory/method.md."""
    true = np.array([sd_ratio**2, 1])
    first = stats.beta.ppf((np.arange(2000) + 0.5) / 2000, *DFS / 2)
    estimated = true * np.column_stack([first, 1 - first]) * DFS.sum() / DFS
    scale = np.sqrt((estimated / SIZES).sum(axis=1) / (true / SIZES).sum())
    critical = stats.t.ppf(0.975, df_of(estimated))
    return 100 * np.mean(2 * stats.t.cdf(critical * scale, DFS.sum()) - 1)


def coverage():
    rules = {"n₁ + n₂ − 2 = 22 df": ("0.35", lambda _: DFS.sum())}
    for name, colour in COLOURS.items():
        rules[name] = colour, lambda x, name=name: effective_df(x, DFS, 1 / SIZES, method=name)
    ratios = np.geomspace(0.25, 8, 40)
    axes = canvas(3.2, xscale="log", ylabel="95% intervals that hold\nthe true difference (%)")
    axes.set(xlabel="True SD of the sample of 4, divided by that of the sample of 20")
    axes.set_xticks([0.25, 0.5, 1, 2, 4, 8], ["¼", "½", "1", "2", "4", "8"])
    axes.set_yticks([87, 89, 91, 93, 95])
    axes.minorticks_off()
    axes.axhline(95, color="black", linewidth=0.8, linestyle=":")
    for (name, (colour, df_of)), style in zip(rules.items(), [":", "--", "-.", "-"], strict=True):
        values = [exact_coverage(ratio, df_of) for ratio in ratios]
        axes.plot(ratios, values, style, color=colour, linewidth=2, label=name)
    axes.legend(frameon=False, loc="lower left", reverse=True)
    return axes.figure


if __name__ == "__main__":
    for draw in (strengths, shares, coverage):
        draw().savefig(Path(sys.argv[1], f"welch_{draw.__name__}.png"))
