"""Draw Snakemake's rule graph with Graphviz: python docs/images/draw_rules.py docs/images"""

import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

WORKFLOW = Path(__file__).resolve().parents[2] / "workflow"
STYLE = """
graph [bgcolor=white, nodesep=0.2, ranksep=0.3]
node [shape=box, style="rounded,filled", fillcolor=white, color="#0173b2", height=0.35]
node [fontname="Helvetica", fontsize=11]
edge [color="#777777", arrowsize=0.7]
"""


def rule_graph() -> set[tuple[str, str]]:
    """Return each pair of rules of which the second needs the first, in the default run."""
    command = [sys.executable, "-m", "snakemake", "--rulegraph", "-s", WORKFLOW / "Snakefile"]
    with TemporaryDirectory() as folder:
        dot = subprocess.check_output(command, cwd=folder, text=True)
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot))
    return {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", dot)}


def arrows() -> set[tuple[str, str]]:
    """Return the pairs that no longer path implies."""
    pairs = rule_graph()

    def after(rule: str) -> set[str]:
        following = {b for a, b in pairs if a == rule}
        return following.union(*map(after, following))

    implied = {(a, c) for a, b in pairs for c in after(b)}
    return pairs - implied


def draw() -> str:
    drawn = sorted(arrows())
    simulations = sorted({a for a, _ in drawn if a.startswith("simulate")})
    lines = [f'{rule} [fillcolor="#d3e7f5"]' for rule in simulations]
    lines += [f"{a} -> {b}" for a, b in drawn]
    dot = "digraph rules {" + STYLE + "\n".join(lines) + "}"
    return subprocess.check_output(["dot", "-Tsvg"], input=dot, text=True)


if __name__ == "__main__":
    Path(sys.argv[1], "rules.svg").write_text(draw(), encoding="utf-8")
