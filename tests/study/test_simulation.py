"""However a simulation is cut into shards and tasks, it gives the same bits."""

import math
import random
from functools import partial

import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from effdf.pipeline.tasks.backlog import TASK_SECONDS, Backlog, Skip
from effdf.study.calibration.fit import simulate_calibration
from effdf.study.calibration.raw import simulate_raw_data
from effdf.study.coverage.scenarios import simulate_coverage
from effdf.study.paper.moments import simulate_moments
from effdf.study.paper.own.grid import simulate_grid
from effdf.study.simulation import Condition, OneStream, Simulation
from effdf.study.streams import block_sizes, stream
from effdf.study.totals import SEGMENT_REPLICATES, Span


def draw(rng, size):
    """Values of many magnitudes, whose sum depends on the order."""
    return rng.standard_cauchy((size, 2, 3))


def with_own_streams(name, blocks):
    return (draw(stream(0, name, block.number), block.size).sum(axis=0) for block in blocks)


def with_one_stream(blocks, rng):
    return (draw(rng, block.size).sum(axis=0) for block in blocks)


def toy(segments, draws=1.0):
    conditions = [
        Condition(partial(with_own_streams, "many"), 103, 2, draws),
        Condition(partial(with_own_streams, "few"), 5, 2, draws),
        Condition(with_one_stream, 61, 3, draws, OneStream(stream(0), draw)),
    ]
    return Simulation(
        conditions,
        segments * SEGMENT_REPLICATES,
        lambda totals: xr.Dataset({"x": (list("cij"), totals)}),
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
def test_no_cut_changes_a_bit(in_shards, segments, shards, draws, seed):
    simulation = toy(segments, draws)
    add_up = partial(shuffled, simulation, rng=random.Random(seed))
    xr.testing.assert_equal(in_shards(simulation, shards, add_up), toy(segments).run())


def test_one_segment_adds_its_blocks_from_first_to_last_and_more_segments_differ_by_rounding():
    rng = stream(0)
    blocks = [draw(rng, size).sum(axis=0) for size in block_sizes(61, 3)]
    assert (toy(1).run().x[2] == sum(blocks)).all()
    assert not toy(7).run().equals(toy(1).run())
    xr.testing.assert_allclose(toy(7).run(), toy(1).run(), rtol=1e-12)


@given(st.integers(1, 60), st.integers(1, 70))
def test_every_shard_that_is_counted_exists(segments, wanted):
    simulation = toy(segments)
    shards = simulation.shards(wanted)
    assert all(shards)
    assert len(shards) == min(wanted, min(segments, 52) + min(segments, 3) + 1)
    assert simulation.shards(len(shards)) == shards


def test_the_shards_of_a_small_grid_with_many_replicates(configure):
    simulation = simulate_moments(**configure(replicates=2e6, bounds=[[5, 20]]).simulation)
    assert len(simulation.shards(50)) == len(simulation.shards(48)) == 2 * 24


def test_shards_are_balanced_by_work():
    conditions = [Condition(print, 1, 1, draws) for draws in [6, 1, 1, 1, 1, 1, 1]]
    shards = Simulation(conditions, 1, print).shards(2)
    assert [[span.condition for span in spans] for spans in shards] == [[0], [1, 2, 3, 4, 5, 6]]


def test_on_few_workers_the_skips_do_not_all_go_first(configure):
    simulation = simulate_coverage(**configure(replicates=1e9).coverage)
    backlog = Backlog(simulation, simulation.shards(1)[0])
    skips = 0
    for _ in range(200):
        batch = backlog.take()
        skips += sum(isinstance(task, Skip) for task in batch)
        backlog.finish(batch, [t.task.rng if isinstance(t, Skip) else [0.0] for t in batch])
    assert skips <= backlog.done + 1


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
