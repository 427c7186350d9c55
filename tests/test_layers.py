import ast
import re
import sys
from collections import Counter
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "src" / "effdf"
MODULES = sorted(PACKAGE.rglob("*.py"))
# The parts of a package, of which each may import only those before it. "" stands for the rest.
ORDERS = {
    "effdf": [
        "",
        "inference",
        "survey",
        "reading",
        "analyses",
        "study",
        "render",
        "pipeline",
        "cli",
    ],
    "effdf.reading": ["", "formats", "header", "cells", "checks", "table", "inputs"],
    "effdf.survey": ["", "checks", "replicates", "estimation", "design", "functions"],
}
FORWARDS = {"effdf.__init__", "effdf.__main__", "effdf.inference.survey"}  # they only pass on names
HOMES = {
    "dask": {"cluster", "cores", "local_cluster"},
    "distributed": {"cluster", "connection", "local_cluster"},
    "snakemake": {"reproduce", "snakemake_internals"},
    "typer": {path.stem for path in PACKAGE.glob("cli/*.py")},
}
MAX_MODULES = 15


def nodes(path):
    return list(ast.walk(ast.parse(path.read_text("utf-8"))))


def imports(path):
    for node in nodes(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def rank(name, package):
    part = name.removeprefix(f"{package}.").split(".")[0]
    return ORDERS[package].index(part) if part in ORDERS[package] else 0


def test_imports_point_one_way():
    against = []
    for path in MODULES:
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        for name in [] if module in FORWARDS else imports(path):
            for package in ORDERS:
                are_inside = name.startswith(f"{package}.") and module.startswith(f"{package}.")
                if are_inside and rank(name, package) > rank(module, package):
                    against.append(f"{module} imports {name}")
    assert against == []


def test_no_study_imports_another():
    """The audit stands above the studies, and what they share stands below them."""
    folders = {path.parent.name for path in PACKAGE.glob("study/*/__init__.py")} - {"common"}
    against = []
    for path in PACKAGE.glob("study/**/*.py"):
        reached = {name.split(".")[2] for name in imports(path) if name.startswith("effdf.study.")}
        own = path.relative_to(PACKAGE / "study").parts[0]
        if own != "audit":
            against += [f"{path} imports {name}" for name in reached & (folders - {own})]
    assert against == []


def test_each_framework_stays_in_its_modules():
    for path in MODULES:
        for library in HOMES.keys() & {name.split(".")[0] for name in imports(path)}:
            assert path.stem in HOMES[library], f"{path} imports {library}"


def test_no_folder_is_crowded():
    counts = Counter(path.parent for path in MODULES if not path.stem.startswith("__"))
    assert {folder: n for folder, n in counts.items() if n > MAX_MODULES} == {}


def test_the_library_leaves_the_spelling_of_options_to_its_reader():
    """A message gets a flag from `effdf.keywords`, so that in Python it names the keyword."""
    flags = []
    for layer in ["inference", "survey", "reading", "analyses", "study/population"]:
        for path in PACKAGE.glob(f"{layer}/**/*.py"):
            found = nodes(path)
            exempt = {node.value for node in found if isinstance(node, ast.Expr)}  # docstrings
            for node in found:
                if isinstance(node, ast.keyword) and node.arg == "command":
                    exempt.update(ast.walk(node))
            texts = [x for x in found if isinstance(x, ast.Constant) and x not in exempt]
            flags += [f"{path}:{x.lineno}" for x in texts if re.search("--[a-z]", str(x.value))]
    assert flags == []


def test_imports_have_the_form_that_fingerprints_follow(root):
    other = r"^\s*(from \.|import effdf|from effdf import (?!__version__$)).*"
    for path in (root / "src" / "effdf").rglob("*.py"):
        assert "cli" in path.parts or not re.search(other, path.read_text("utf-8"), re.M), path


def test_nothing_changes_the_interpreter(root):
    for path in [*root.glob("src/**/*.py"), *root.glob("workflow/**/*.smk")]:
        found = re.findall(r"sys\.modules|import gc\b|os\._exit", path.read_text("utf-8"))
        is_a_jobs_start = path.match("pipeline/__main__.py")  # no other code runs in that process
        assert found == (["import gc"] if is_a_jobs_start else []), path


def test_the_workflow_asks_snakemake_only_what_is_documented(root):
    texts = (path.read_text("utf-8") for path in root.glob("workflow/**/*.smk"))
    used = {name for text in texts for name in re.findall(r"\bworkflow\.(\w+)", text)}
    assert used == {"cores", "current_basedir", "source_path"}


def test_survey_mean_keeps_its_first_home():
    from effdf import survey_mean
    from effdf.inference import survey

    assert survey.survey_mean is survey_mean


def test_the_library_loads_nothing_of_the_workflow(call):
    loaded = call(sys.executable, "-c", "from effdf import *; import sys; print(*sys.modules)")
    assert not set(loaded.split()) & {"snakemake", "dask", "zarr", "xarray", "matplotlib"}
