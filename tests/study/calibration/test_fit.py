import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from effdf import effective_df
from effdf.render.calibration.figures import calibration_figures, fit_figure, map_figure
from effdf.render.calibration.tables import fit_table, held_out_table
from effdf.render.table import to_latex, to_markdown
from effdf.study import cubes
from effdf.study.calibration.designs import KINDS, Composition, designs
from effdf.study.calibration.evaluation import CANDIDATES, COMPARED, LEVELS, averaged, condition
from effdf.study.calibration.fit import calibration_cube
from effdf.study.calibration.promises import MARGIN, check_calibration


def evaluate(design, seed, replicates):
    work = condition(design, seed, replicates)
    total = sum(work.sums(range(work.block_count), work.first_generator()))
    return averaged(total, work.replicates)


@pytest.fixture(scope="module")
def results(configure):
    settings = configure()
    return [evaluate(design, settings.seed, settings.replicates) for design in designs()]


@pytest.fixture(scope="module")
def cube(results, tmp_path_factory):
    path = tmp_path_factory.mktemp("cubes") / "calibration.zarr"
    cubes.save(calibration_cube(results), path, {})
    return cubes.load(path)


def failures(cube):
    return [check["failures"] for check in check_calibration(cube)]


@pytest.mark.parametrize("kind", KINDS)
def test_calibrated_keeps_its_bounds_and_beats_satterthwaite(cube, kind):
    ends = cube[["lowest", "highest"]].sel(kind=kind).to_dataarray("end")
    ours = ends.sel({"method": "calibrated", "level": 0.95})
    assert KINDS[kind].low < ours.min() < ours.max() < KINDS[kind].high
    worst = abs(ends - cube.level).max(["end", "role"])
    assert (worst.sel({"method": "calibrated"}) < worst.sel({"method": "satterthwaite"})).all()


def test_the_librarys_constant_is_within_the_margin(cube):
    assert CANDIDATES[0] < cube.fitted_constant < CANDIDATES[-1]
    assert 0 < cube.excess_error < MARGIN
    assert failures(cube) == [0, 0, 0]


def test_each_check_can_fail(cube):
    assert failures(cube.assign(excess_error=cube.excess_error + MARGIN)) == [1, 0, 0]
    assert failures(cube.assign(lowest=cube.lowest - 0.005))[1] > 0
    swapped = {"calibrated": "matched", "matched": "calibrated"}
    assert failures(cube.assign_coords(method=[swapped.get(m, m) for m in COMPARED]))[2] > 0


def test_held_out_designs_take_no_part_in_the_fit(cube, results):
    spoiled = [
        found._replace(methods=found.methods / 2) if design.held_out else found
        for design, found in zip(designs(), results, strict=True)
    ]
    other = calibration_cube(spoiled)
    assert_allclose(other.worst_error, cube.worst_error)
    assert (other.highest.sel(role="held_out") < 0.5).all()
    fitted, held_out = ({d[3:] for d in designs() if d.held_out == role} for role in (False, True))
    assert not fitted & held_out


def test_the_fit_passes_through_the_library_method(cube):
    ends = cube[["lowest", "highest"]].sel({"method": "calibrated", "level": 0.95, "role": "fit"})
    direct = abs(ends.to_dataarray() - 0.95).max("variable")
    assert_allclose(cube.worst_error.sel(constant=2), direct, rtol=1e-9)


def test_the_map_has_the_share_of_the_first_component(cube):
    point = cube.exact_coverage.sel({"method": "satterthwaite", "level": 0.95, "nu1": 2, "nu2": 30})
    assert 0.85 < point.idxmin("share") < 0.95
    mirrored = cube.exact_coverage.sel(
        {"method": "satterthwaite", "level": 0.95, "nu1": 30, "nu2": 2}
    )
    assert_allclose(mirrored, point[::-1])


def test_the_stratified_simulation_against_plain_intervals():
    dfs, shares = np.array([1, 2, 9, 1]), np.array([0.7, 0.1, 0.15, 0.05])
    design = Composition("", "several", True, tuple(dfs.tolist()), tuple(shares.tolist()))
    batches = evaluate(design, 0, 10_000).methods[COMPARED.index("calibrated")]
    rng, runs = np.random.default_rng(0), 200_000
    terms = rng.chisquare(dfs, (runs, 4)) * shares / dfs
    t = rng.normal(size=runs) / np.sqrt(terms.sum(axis=1))
    p = 2 * stats.t.sf(abs(t), effective_df(terms, dfs, method="calibrated"))
    for level, found in zip(LEVELS, batches, strict=True):
        covers = p > 1 - level
        assert abs(found.mean() - covers.mean()) < 4 * np.hypot(stats.sem(found), stats.sem(covers))


def test_the_manual_shows_this_run(cube, root):
    manual = (root / "docs/theory/calibration.md").read_text("utf-8")
    for table in (fit_table(cube), held_out_table(cube)):
        assert to_markdown(table) in manual
        assert "U+" not in to_latex(table)


def test_the_figures_show_the_cube(cube, tmp_path):
    figures = {"fit": fit_figure(cube), "map": map_figure(cube)}
    for drawing in calibration_figures(cube):
        drawing.write([tmp_path / f"{drawing.name}.pdf"])
    assert "calibrated: 93.4 at worst" in [ax.get_title() for ax in figures["map"].axes]
    curve = figures["fit"].axes[0].lines[len(KINDS) - 1]
    assert_allclose(curve.get_ydata(), 100 * cube.worst_error.sel(kind="zones"))
