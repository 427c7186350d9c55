"""A kept store is used for what it records of itself, and not for its name."""

import gc
import json
import shutil
import subprocess
import sys
import weakref
from functools import partial

import numpy as np
import pytest
import xarray as xr

from effdf import EffdfError
from effdf.pipeline.fingerprint import fingerprint
from effdf.pipeline.job import Job
from effdf.pipeline.simulations import join as joining
from effdf.pipeline.simulations.choice import WHOLE, choose
from effdf.pipeline.simulations.join import FaultyStores, join, shard_cube
from effdf.pipeline.simulations.need import Need
from effdf.study import cubes
from effdf.study.paper.moments import simulate_moments

FUNCTION = "study.paper.moments:simulate_moments"
PLAN = {"seed": 1, "replicates": 100, "K_max": 2, "nu_max": 1, "fresh_for": []}
NEED = Need("simulate", FUNCTION, fingerprint(FUNCTION), PLAN)


def keep(folder, count, plan=PLAN, code=NEED.code, deal=list, **attrs):
    """Store the shards of a simulation, and list them."""
    simulation = simulate_moments(**plan)
    stores = [folder / f"{number}-of-{count}.zarr" for number in range(count)]
    for number, spans in enumerate(deal(simulation.shards(count))):
        cube = shard_cube(simulation.add_up(spans)).assign_attrs(attrs)
        cubes.save(cube, stores[number], plan | {"shard": number, "shards": count}, code)
    return stores


def replace(store, other):
    shutil.rmtree(store)
    shutil.copytree(other, store)


@pytest.mark.parametrize("count", [1, 3, 16])
def test_the_joined_cube_is_the_whole_one(tmp_path, count):
    joined = join(keep(tmp_path, count, generation=2), NEED)
    xr.testing.assert_equal(joined, simulate_moments(**PLAN).run())
    assert "generation" not in joined.attrs


def test_every_faulty_store_is_named_at_once_with_its_own_cause(tmp_path):
    stores = keep(tmp_path, 6)
    replace(stores[0], keep(tmp_path / "seed", 6, PLAN | {"seed": 2})[0])
    replace(stores[1], keep(tmp_path / "code", 6, code="other")[1])
    replace(stores[2], stores[3])
    (stores[4] / "sums/0").unlink()
    (stores[5] / ".zmetadata").write_text("{")
    with pytest.raises(FaultyStores, match="Delete those 5 folders") as raised:
        join(stores, NEED)
    *causes, unreadable = raised.value.causes.items()
    assert causes == [
        (stores[0], "was made with other settings (seed 2, not 1)"),
        (stores[1], "was made by other code"),
        (stores[2], "holds shard 3 of 6, not shard 2 of 6"),
        (stores[4], "is damaged (missing or altered data in sums)"),
    ]
    assert unreadable[1].startswith("is damaged")


def test_shards_that_were_dealt_otherwise_join_only_with_their_own_kind(tmp_path):
    earlier = keep(tmp_path / "earlier", 3, deal=reversed)
    xr.testing.assert_equal(join(earlier, NEED), simulate_moments(**PLAN).run())
    stores = keep(tmp_path, 3)
    replace(stores[2], earlier[2])
    with pytest.raises(FaultyStores, match="another division") as raised:
        join(stores, NEED)
    assert list(raised.value.causes) == [stores[2]]


def test_shards_must_share_their_random_streams(tmp_path):
    stores = keep(tmp_path, 2)
    replace(stores[1], keep(tmp_path / "other", 2, streams="other")[1])
    with pytest.raises(EffdfError, match=r"different NumPy .* --forcerun simulate"):
        join(stores, NEED)


def test_a_join_frees_each_shard_before_it_has_read_many(tmp_path, monkeypatch):
    loaded, alive = [], []

    def counted(*arguments, load=joining.load_store):
        gc.collect()
        alive.append(sum(values() is not None for values in loaded))
        shard = load(*arguments)
        values = shard["sums"].values
        loaded.append(weakref.ref(values if values.base is None else values.base))
        return shard

    monkeypatch.setattr(joining, "load_store", counted)
    join(keep(tmp_path, 8), NEED)
    assert (len(alive), max(alive)) == (8, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on memory")
def test_a_lack_of_memory_is_no_damage(tmp_path):
    """The job may use little more than it has after its imports, and the shard needs 400 MB."""
    store = tmp_path / "0-of-1.zarr"
    large = xr.Dataset({"sums": ("value", np.zeros(50_000_000))})
    cubes.save(large, store, PLAN | {"shard": 0, "shards": 1}, NEED.code)
    function = "pipeline.simulations.join:passed_on"
    job = Job("join", function, fingerprint(function), "", {}, str(tmp_path), {"": ["m.zarr"]})
    job = job._replace(input={"moments": [str(store)]}, needs={"moments": NEED})
    limited = """
import resource, psutil, effdf.pipeline.derive
from effdf.pipeline.__main__ import main
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 350 * 2**20,) * 2)
main("derive")"""
    options = {"input": json.dumps(job._asdict()), "text": True, "capture_output": True}
    error = subprocess.run([sys.executable, "-c", limited], cwd=tmp_path, **options).stderr
    assert error.startswith("Error: The job ran out of memory.")


def test_the_latest_finished_set_is_chosen(tmp_path):
    chosen = partial(choose, tmp_path, NEED, "whole.zarr", wanted=2, is_forced=False)
    assert chosen() == (2, 0)
    cubes.save(xr.Dataset(), tmp_path / "whole.zarr", PLAN, NEED.code)
    assert chosen() == (WHOLE, 0)
    keep(tmp_path, 3)
    assert chosen() == (3, 0)
    keep(tmp_path, 2)
    assert (chosen(), chosen(is_forced=True)) == ((2, 0), (2, 1))
    *_, last = keep(tmp_path, 4, generation=1)
    assert (chosen(), chosen(is_forced=True)) == ((4, 1), (2, 2))
    last.rename(tmp_path / f"damaged-{last.name}")
    assert chosen() == (2, 0)
