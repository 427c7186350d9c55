"""One run at the paper's full size, by plain Snakemake in a copy of the checkout."""

import doctest
import hashlib
import json
import platform
import re
import shutil
import sys
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
import scipy
import xarray as xr
from numpy.testing import assert_allclose
from scipy.special import stdtrit

from effdf.study.audit import published

AFTER = {"report", "check"}
AFTER_COVERAGE = {"coverage", "coverage_table", "render_coverage", *AFTER}
SHOWN = {"verdicts", "tables", "figures", *AFTER}
AFTER_JOIN = {"shards", "fit", "compare", "claims", *SHOWN}
AFTER_WEIGHTED = {"weighted", "compare_weighted", "render_weighted", "claims", *AFTER}
AFTER_SIMULATIONS = {"join", *AFTER_JOIN, *AFTER_COVERAGE, *AFTER_WEIGHTED}


@pytest.fixture(scope="module")
def project(tmp_path_factory, copy_project):
    return copy_project(tmp_path_factory.mktemp("full") / "a folder")


@pytest.fixture(scope="module")
def snakemake(project, call):
    def run(*words, **options):
        return call(sys.executable, "-m", "snakemake", *words, "-c", 2, cwd=project, **options)

    return run


@pytest.fixture(scope="module")
def terminal(snakemake):
    return snakemake()


@pytest.fixture(scope="module")
def results(project, terminal):
    return project / "results"


@contextmanager
def edited(path, change):
    before = path.read_bytes()
    path.write_bytes(change(before))
    try:
        yield
    finally:
        path.write_bytes(before)


def test_each_c_opt_is_near_the_published_one(results):
    ours = pd.read_csv(results / "tables" / "table1_optimal_constant.csv")
    assert ours.K_max.tolist() == published.table1().K_max.tolist()
    assert_allclose(ours.c_opt, published.table1().c_opt.astype(float), rtol=0, atol=0.015)
    assert (abs(ours.c_opt - ours.c_opt_exact) < 4 * ours.c_opt_mcse).all()
    columns = "K_max nu_max cells degree r2 c_opt c_opt_mcse min_x2 c_opt_exact min_x2_exact"
    assert list(ours)[:10] == columns.split()


def test_tables_2_to_5_agree_within_the_papers_error(results):
    cube = xr.open_zarr(results / "cubes" / "comparison.zarr")
    cells = cube[["exact_sd"]].to_dataframe().reset_index()
    tables = [pd.read_csv(path) for path in sorted(results.glob("tables/table[2-5]*.csv"))]
    assert [len(table) for table in tables] == [64] * 4
    for method, table in zip(cube.method.values, tables, strict=True):
        table = table.merge(cells[cells.method == method])
        error = (table.exact_sd**2 / published.REPLICATES + table.mcse**2) ** 0.5
        assert (abs(table.mean_df - table.published) < 4 * error + 0.005).all()


def test_the_exact_values_of_table_6(results):
    table = pd.read_csv(results / "tables" / "table6_discrepancy.csv").round(5)
    assert table.x2_exact.tolist() == [13.27185, 0.31652, 0.06640, 0.06402, 0.03743]
    assert table.x2_exact_8x8.drop(2).tolist() == [4.24109, 0.17054, 0.02395, 0.01867]


def test_the_verdicts(results):
    verdicts = pd.read_csv(results / "verdicts.csv", index_col="item")
    others = verdicts[verdicts.verdict != "reproduced"]
    minima = [f"table1 min_x2 K_max={n} nu_max={n}" for n in (50, 60, 70, 80, 100)]
    assert others.index.tolist() == [*minima, "table6 optimal", "text midpoint_C"]
    assert (others.verdict == "differs").all()
    assert (others.reason.str.len() > 80).all()
    assert len(verdicts) == 256 + 20 + 4 + 5


def test_the_manual_has_the_runs_verdicts_on_the_claims(results, root):
    page = (root / "docs/theory/findings.md").read_text("utf-8")
    claims = pd.read_csv(results / "claims.csv")
    shown = re.findall(r"^\| `(\w+)` \|.*\| (holds|fails|partly: [\d, of]+) \|", page, re.M)
    assert dict(shown) == {
        row.claim: f"partly: {row.passed:,} of {row.cases:,}"
        if row.verdict == "partly"
        else row.verdict
        for row in claims.itertuples()
    }
    counted = (results / "summary.txt").read_text("utf-8").splitlines()[-1]
    headline = counted.replace("Of ", "Of the paper's ").replace(":", ",")
    assert headline in (root / "README.md").read_text("utf-8")
    summary = json.loads((results / "summary.json").read_bytes())
    assert summary["claims"] == dict(zip(claims.claim, claims.verdict, strict=True))
    assert summary["claim_counts"] == {"holds": 8, "partly": 4, "fails": 2, "undecided": 0}
    cases = claims.set_index("claim")[["source", "passed", "cases"]]
    assert summary["claim_cases"] == cases.to_dict("index")
    report = (results / "report.html").read_text("utf-8")
    lists = re.findall(r'<ul class="claims (\w+)">(.*?)</ul>', report, re.S)
    placed = {name: kind for kind, text in lists for name in re.findall(r'"claim-(\w+)"', text)}
    assert placed == summary["claims"]


def test_what_the_manual_says_of_the_spread(results, root):
    page = " ".join((root / "docs/theory/findings.md").read_text("utf-8").split())
    table = pd.read_csv(results / "tables/spread.csv", index_col=["method", "K", "nu"])
    assert len(table) == 4 * 64
    old, new = table.loc["satterthwaite"], table.loc["matched"]
    for name, row in {"satterthwaite": old.loc[10, 1], "matched": new.loc[10, 1]}.items():
        line = f"| `{name}` | {row.bias:.2f} | {row.sd:.2f} | {row.rmse:.2f} |"
        assert line.replace("-", "−") in page
    ratio = new.rmse / old.rmse
    assert f"from {ratio.min():.0%} to {ratio.max():.0%} of Satterthwaite's" in page


def test_what_the_manual_says_of_the_weighted_designs(results, root):
    cube = xr.open_zarr(results / "cubes" / "weighted.zarr").load()
    bias = cube.exact_df / cube.true_df - 1
    matched, classical = (bias.sel({"method": m}, drop=True) for m in ("matched", "satterthwaite"))
    assert (abs(matched) < abs(classical)).sel(pattern="half", K=slice(20, None)).all()
    assert matched.min() > -0.003

    table = pd.read_csv(results / "tables/weighted.csv", index_col=["pattern", "dfs", "ratio"])
    table = table.sort_index()
    lower, c_opt = (
        table[name].xs("equal", level="dfs") for name in ("lower_rmse_matched", "c_opt")
    )
    findings = " ".join((root / "docs/theory/findings.md").read_text("utf-8").split())
    for words in [
        "in {}, {}, {} and {} of the 64 cells".format(*lower["one"].values[1:]),
        f"nearer in {table.nearer_matched['half', 'light_more', 1]} of the 64 cells",
        f"C_opt is {c_opt['one', 1]:.1f} for equal weights",
        f"{c_opt['half', 10]:.1f} if half of the components are heavy, and {c_opt['one', 10]:.1f}",
    ]:
        assert words in findings

    cells = cube.sel({"method": "matched"}).assign(bias=matched).to_dataframe().reset_index()
    cells["shorter"] = 1 - stdtrit(cells.exact_df, 0.975) / stdtrit(cells.true_df, 0.975)
    page = (root / "docs/guides/choosing.md").read_text("utf-8")
    for rows, digits in [
        ("bias <= 0.05", 1),
        ("0.05 < bias <= 0.25", 0),
        ("bias > 0.25 and nu <= 5", 0),
        ("bias > 0.25 and nu >= 7", 0),
    ]:
        part = cells.query(rows)
        noted, shorter = part.note_rate.mean(), part.shorter.max()
        assert f"| {len(part):,} | {noted:.{digits}%} | {shorter:.{digits}%} |" in page


def test_the_run_ends_with_its_conclusion(terminal, results):
    ending = "\n".join(terminal.splitlines()[-8:])
    assert "278 reproduced, 7 differ" in ending
    assert "C_opt at (100, 100)" in ending
    assert str(results / "report.html") in ending


def test_cubes_open_plainly_and_describe_themselves(results):
    for path in results.glob("*/*.zarr"):
        cube = xr.open_zarr(path)
        assert {"description", "settings", "effdf_version", "format_version"} <= set(cube.attrs)
        assert (cube.python_version, cube.numpy_version) == (
            platform.python_version(),
            np.__version__,
        )
        assert cube.scipy_version == scipy.__version__
        assert len(cube.code) == 64
        assert all(variable.attrs["description"] for variable in cube.variables.values())
    fit = xr.open_zarr(results / "cubes" / "discrepancy.zarr")
    assert fit.x2.sizes == {"criterion": 2, "K_max": 10, "nu_max": 10, "C": 25}
    assert (abs(fit.x2 - fit.x2_exact) < 5 * fit.x2_mcse).all()


def test_the_summary_for_machines(results, planned, call, tmp_path):
    summary = json.loads((results / "summary.json").read_bytes())
    assert summary["passed"] is True
    assert summary["verdicts"] == {"reproduced": 278, "differs": 7, "not_run": 0}
    assert f"is {summary['c_opt']:.4f} ±" in (results / "summary.txt").read_text("utf-8")
    page = (results / "report.html").read_text("utf-8")
    assert summary["code"] in page
    for path in [*results.glob("tables/*"), *results.glob("figures/*")]:
        expected = hashlib.sha256(path.read_bytes()).hexdigest()
        assert summary["files"][f"{path.parent.name}/{path.name}"] == expected
        assert expected in page
    manual = (results.parent / "docs/guides/checking.md").read_text("utf-8")
    (recipe,) = re.findall("find .*", manual)
    if not shutil.which("sha256sum"):
        recipe = recipe.replace("sha256sum", "shasum -a 256")
    for path in results.glob("cubes/*"):
        assert summary["files"][f"cubes/{path.name}"] in call("bash", "-c", recipe, cwd=path)
    (tmp_path / "again.json").write_text(json.dumps(summary["settings"]))
    assert planned("--configfile", tmp_path / "again.json") == set()


def test_the_seed_gives_the_values_of_the_first_release(results, root):
    first = json.loads((root / "tests" / "workflow" / "default_run_0.1.json").read_bytes())
    for name, values in first.items():
        cube, variable = name.split("/")
        ours = xr.open_zarr(results / "cubes" / f"{cube}.zarr")[variable]
        if "method" in ours.dims:
            ours = ours.sel({"method": ["satterthwaite", "vd2025", "matched", "optimal"]})
        assert_allclose([np.nansum(ours), np.nanstd(ours)], values, rtol=1e-12, err_msg=name)


def test_the_report_is_whole_and_needs_no_other_file(results):
    page = (results / "report.html").read_text("utf-8")
    in_order = [
        "<h1>Of the paper’s 14 claims, 8 hold, 4 hold in part, 2 fail</h1>",
        "lowers the root mean squared error in 64 of 64 cells",
        "<td>johnson_rust</td><td>(3.16",
        "Those designs are ours, and not the author’s",
        "<h3>What holds</h3>",
        "<h3>What fails</h3>",
        "278 of the paper’s 285 numbers reproduce; 7 differ",
        "Slips in the paper’s text",
    ]
    assert sorted(in_order, key=page.index) == in_order
    assert all(link.startswith(("#", "data:")) for link in re.findall('(?:src|href)="(.*?)"', page))
    assert page.count("<img ") == len(list(results.glob("figures/*.pdf"))) == 8
    assert set(re.findall('href="#(.*?)"', page)) <= set(re.findall('id="(.*?)"', page))
    assert [t.stem for t in results.glob("tables/*.csv") if f'id="{t.stem}"' not in page] == []


def test_every_output_is_in_the_map(results):
    manual = (results / "README.md").read_text("utf-8")
    outputs = [*results.glob("cubes/*"), *results.glob("tables/*"), *results.glob("figures/*")]
    assert [path.name for path in outputs if path.stem not in manual] == []
    assert [path.name for path in results.glob("[!R]*") if path.name not in manual] == []


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_tables_compile_and_fit_the_page(results, tmp_path, call):
    shutil.copytree(results / "tables", tmp_path, dirs_exist_ok=True)
    inputs = "".join(rf"\input{{{path.name}}}\clearpage" for path in tmp_path.glob("*.tex"))
    inputs += "".join(rf"\ref{{tab:{path.stem}}} " for path in tmp_path.glob("*.tex"))
    document = (
        rf"\documentclass[12pt]{{article}}\textwidth160mm\begin{{document}}{inputs}\end{{document}}"
    )
    (tmp_path / "all.tex").write_text(document)
    for name in ("all.tex", "table1_optimal_constant.tex"):
        log = call("pdflatex", "-interaction=nonstopmode", name, cwd=tmp_path)
        assert "Overfull" not in log
        assert "Float too large" not in log
    assert "undefined" not in call("pdflatex", "-interaction=nonstopmode", "all.tex", cwd=tmp_path)


def test_snakemakes_own_report(project, results, call, tmp_path):
    call(sys.executable, "-m", "snakemake", "--report", tmp_path / "report.html", cwd=project)
    assert "figure2_discrepancy.png" in (tmp_path / "report.html").read_text("utf-8")


def test_the_tutorial(terminal, results, root, monkeypatch):
    page = (root / "docs/tutorials/reproduce.md").read_text("utf-8")
    monkeypatch.chdir(results.parent)
    example = doctest.DocTestParser().get_doctest(page.replace("```", ""), {}, "tutorial", None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example) == (0, page.count(">>> "))
    exec(re.findall("```python\n(.*?)```", (results / "README.md").read_text("utf-8"), re.S)[0], {})
    assert re.search("```text\n(.*?)```", page, re.DOTALL)[1] in terminal


@pytest.fixture
def planned(snakemake, results, rules_in):
    return lambda *words: rules_in(snakemake("--dry-run", *words))


@pytest.mark.parametrize(
    ("setting", "rules"),
    [
        ("scheduler=tcp://cluster.invalid:8786", set()),
        ("constants={count: 13}", {"fit", *SHOWN}),
        ("shards=5", {"shards", *AFTER}),
        ("exact_bound=50", {"exact", "fit", "compare", "claims", *SHOWN}),
        ("weight_ratios=[1, 3]", {"simulate_weighted", "exact_weighted", *AFTER_WEIGHTED}),
        ("scenarios={mine: {variances: [1, 2], dfs: 3}}", {"simulate_coverage", *AFTER_COVERAGE}),
        (
            "replicates=1e5",
            {"simulate", "simulate_coverage", "simulate_weighted", *AFTER_SIMULATIONS},
        ),
    ],
)
def test_a_setting_reruns_only_what_depends_on_it(planned, setting, rules):
    assert planned("--config", setting) == rules


@pytest.mark.parametrize(
    ("rule", "later"),
    [
        ("simulate", {"join", *AFTER_JOIN}),
        ("compare", {"claims", *SHOWN}),
        ("density", SHOWN - {"tables"}),
        ("verdicts", AFTER),
        ("figures", AFTER),
    ],
)
def test_forcing_a_rule_reruns_it_and_what_follows(planned, rule, later):
    assert planned("--forcerun", rule) == {rule, *later}


def test_the_papers_own_results_do_not_wait_for_the_weighted_study(planned):
    rules = planned("tables", "figures", "verdicts", "--forceall")
    assert "simulate" in rules
    assert [rule for rule in rules if "weighted" in rule or rule == "claims"] == []


@pytest.mark.parametrize(
    ("module", "rules"),
    [
        ("render/paper/figures.py", {"figures", *AFTER}),
        ("render/coverage/figure.py", {"render_coverage", *AFTER}),
        ("render/weighted/figure.py", {"render_weighted", *AFTER}),
        ("study/paper/polynomial.py", {"fit", *SHOWN}),
        ("pipeline/tasks/cluster.py", set()),
    ],
)
def test_edited_code_reruns_only_its_stage(planned, project, module, rules):
    with edited(project / "src/effdf" / module, lambda code: code + b"EDITED = 1\n"):
        assert planned() == rules


@pytest.mark.parametrize(
    ("module", "old", "new"),
    [
        ("study/paper/kernel.py", b'"""', b'# A comment.\n\n"""Another docstring. '),
        ("study/costs.py", b"20_000_000", b"30_000_000"),
        ("study/costs.py", b"25 + 3 * K", b"50 + 2 * K"),
    ],
)
def test_prose_and_estimates_of_time_rerun_nothing(planned, project, module, old, new):
    with edited(project / "src/effdf" / module, lambda code: code.replace(old, new, 1)):
        assert new in (project / "src/effdf" / module).read_bytes()
        assert planned() == set()


def test_an_altered_published_value_fails_the_run_and_leaves_the_evidence(
    project, results, snakemake, tmp_path
):
    copy = shutil.copytree(project, tmp_path / "altered")
    data = copy / "src/effdf/study/audit/published/table6.csv"
    data.write_text(data.read_text().replace("0.31631", "0.36131"))
    output = snakemake("-s", copy / "Snakefile", "-d", copy, fails=True)
    message = "The published 0.36131 (table6 vd2025) differs from the exact 0.316515"
    assert message in output[-1000:]
    assert message in (copy / "results" / "report.html").read_text("utf-8")
    assert not (copy / "results" / "summary.txt").exists()
    assert json.loads((copy / "results" / "summary.json").read_bytes())["passed"] is False
