import re
import sys

LAYERS = ["inference", "survey", "reading", "analyses", "study", "render", "pipeline", "cli"]
FORWARDS = "inference/survey.py"  # only passes on names from the survey layer
HOMES = {
    "dask": {"cluster"},
    "distributed": {"cluster"},
    "snakemake": {"reproduce", "snakemake_internals"},
}


def test_imports_point_one_way(root):
    for path in (root / "src" / "effdf").rglob("*.py"):
        imports = re.findall(r"^\s*(?:from|import) ([\w.]+)", path.read_text("utf-8"), re.MULTILINE)
        top = path.relative_to(root / "src" / "effdf").parts[0]
        own = next((i for i, layer in enumerate(LAYERS) if layer == top), -1)
        below = tuple(f"effdf.{layer}" for layer in LAYERS[own + 1 :])
        if not top.startswith("__") and not path.match(FORWARDS):
            assert [name for name in imports if name.startswith(below)] == [], path
        assert all(path.stem in HOMES.get(name.split(".")[0], [path.stem]) for name in imports), (
            path
        )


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
