"""However a simulation is cut into shards and tasks, it gives the same bits."""

import math
import random
from functools import partial

import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from effdf import EffdfError
from effdf.pipeline.tasks.backlog import TASK_SECONDS, Backlog
from effdf.study import cubes
from effdf.study.calibration.fit import simulate_calibration
from effdf.study.calibration.raw import simulate_raw_data
from effdf.study.coverage.scenarios import simulate_coverage
from effdf.study.paper.moments import simulate_moments
from effdf.study.paper.own_grid import simulate_grid
from effdf.study.simulation import Condition, OneStream, Simulation, shard_cube
from effdf.study.streams import block_sizes, stream
from effdf.study.totals import RUN_REPLICATES, Span


def draw(rng, size):
    """Values of many magnitudes, whose sum depends on the order."""
    return rng.standard_cauchy((size, 2, 3))


def with_own_streams(name, blocks):
    return (draw(stream(0, name, block.number), block.size).sum(axis=0) for block in blocks)


def with_one_stream(blocks, rng):
    return (draw(rng, block.size).sum(axis=0) for block in blocks)


def toy(runs, draws=1.0):
    conditions = [
        Condition(partial(with_own_streams, "many"), 103, 2, draws),
        Condition(partial(with_own_streams, "few"), 5, 2, draws),
        Condition(with_one_stream, 61, 3, draws, OneStream(stream(0), draw)),
    ]
    return Simulation(
        conditions, runs * RUN_REPLICATES, lambda totals: xr.Dataset({"x": (list("cij"), totals)})
    )


def shuffled(simulation, spans, rng):
    """Work a backlog off, with its results arriving in a random order."""
    backlog, running = Backlog(simulation, spans), []
    while backlog.done < backlog.count:
        running += iter(backlog.take, [])
        batch = running.pop(rng.randrange(len(running)))
        backlog.finish(batch, [task() for task in batch])
    assert running == []
    return backlog.totals


@given(st.integers(1, 60), st.integers(1, 30), st.sampled_from([1, 1e7, 3e7, 1e9]), st.integers())
def test_no_cut_changes_a_bit(runs, shards, draws, seed):
    simulation, rng = toy(runs, draws), random.Random(seed)
    parts = [shard_cube(shuffled(simulation, spans, rng)) for spans in simulation.shards(shards)]
    rng.shuffle(parts)
    xr.testing.assert_equal(simulation.join(parts, ""), toy(runs).run())


def test_one_run_adds_its_blocks_from_first_to_last_and_more_runs_differ_by_rounding():
    rng = stream(0)
    blocks = [draw(rng, size).sum(axis=0) for size in block_sizes(61, 3)]
    assert (toy(1).run().x[2] == sum(blocks)).all()
    assert not toy(7).run().equals(toy(1).run())
    xr.testing.assert_allclose(toy(7).run(), toy(1).run(), rtol=1e-12)


def test_shards_are_joined_from_their_stores_and_must_fit(tmp_path):
    simulation = toy(5)
    for number, spans in enumerate(simulation.shards(3)):
        cubes.save(shard_cube(simulation.add_up(spans)), tmp_path / f"{number}.zarr", {})
    a, b, c = map(cubes.load, tmp_path.iterdir())
    xr.testing.assert_equal(simulation.join([a, b, c], ""), simulation.run())
    with pytest.raises(EffdfError, match="do not make up"):
        simulation.join([a, b], "")
    with pytest.raises(EffdfError, match=r"different NumPy .* --forcerun mine"):
        simulation.join([a, b, c.assign_attrs(streams="other")], "mine")


@pytest.fixture(scope="module")
def study(configure):
    def simulations(replicates, **changes):
        settings = configure(replicates=replicates, **changes)
        return [
            simulate_moments(**settings.simulation),
            simulate_coverage(**settings.coverage),
            simulate_grid(**settings.sampling, estimators={}),
            simulate_raw_data(**settings.sampling),
            simulate_calibration(**settings.sampling),
        ]

    return simulations


def test_a_skip_draws_just_what_its_block_draws(study):
    for simulation in study(100)[1:]:
        for condition in (
            simulation.conditions[i] for i in (0, len(simulation.conditions) // 2, -1)
        ):
            if condition.one_stream:
                small = condition._replace(replicates=4)
                used, skipped = small.first_generator(), small.first_generator()
                list(small.sums(range(1), used))
                small.one_stream.draw(skipped, 4)
                assert used.random() == skipped.random()


@pytest.mark.parametrize("changes", [{}, {"draws": "independent", "bounds": [[60, 2]]}])
def test_tasks_stay_short_and_grow_in_number(study, changes):
    for small, large in zip(study(1e7, **changes), study(1e9, **changes), strict=True):
        spans = [Span(len(large.conditions) - 1, 0, 1024)]
        few, many = Backlog(small, spans), Backlog(large, spans)
        assert math.isclose(many.count / few.count, 100, rel_tol=0.2)
        assert all(task.seconds < 1.2 * TASK_SECONDS for task in many.take())
