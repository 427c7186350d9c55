import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from effdf import EffdfError, __version__
from effdf.study import cubes

SETTINGS = {"seed": 1, "replicates": 100}
CUBE = xr.Dataset(
    {"mean": (("method", "K"), [[1.5, np.nan], [2.5, 3.5]]), "count": ("K", [100, 100])},
    {"method": ["matched", "optimal"], "K": [2, 3]},
)


@pytest.fixture
def store(tmp_path):
    cubes.save(CUBE, tmp_path / "cube.zarr", SETTINGS)
    return tmp_path / "cube.zarr"


def test_plain_xarray_opens_a_cube_without_a_warning(store):
    (store / ".snakemake_timestamp").touch()
    cube = xr.open_zarr(store).load()
    xr.testing.assert_equal(cube, CUBE)
    assert (cube.format_version, cube.effdf_version) == (1, __version__)
    assert json.loads(cube.settings) == SETTINGS


def test_xarray_reads_each_kind_of_variable_as_it_was(tmp_path):
    cube = CUBE.assign(edge=("K", [False, False]), zeros=("K", [0, 0]), draws=7, none=np.nan)
    cube = cube.assign_coords(name=("K", np.array(["ν, 1", "<b>"], dtype=object)))
    cube["edge"].attrs["description"] = "at the edge"
    cubes.save(cube, tmp_path, SETTINGS)
    found = cubes.load(tmp_path)
    xr.testing.assert_identical(found.drop_attrs(deep=False), cube)
    assert [found[name].dtype for name in cube] == [cube[name].dtype for name in cube]


def test_a_stored_cube_of_format_1_opens_whole(tmp_path):
    """The archive holds `CUBE` as format 1 stored it. It must never be made again."""
    shutil.unpack_archive(Path(__file__).with_name("cube_format_1.zip"), tmp_path)
    xr.testing.assert_equal(cubes.load(tmp_path, SETTINGS), CUBE)


@pytest.mark.parametrize("file", ["mean/0.0", "count/0", "K/0", "method/0", ".zmetadata"])
@pytest.mark.parametrize("damage", ["missing", "truncated", "altered"])
def test_a_damaged_store_is_refused_by_name(store, file, damage):
    raw = (store / file).read_bytes()
    (store / file).write_bytes(raw[: len(raw) // 2] if damage == "truncated" else b"A" + raw[1:])
    if damage == "missing":
        (store / file).unlink()
    with pytest.raises(EffdfError, match=r"cube\.zarr is damaged .* Delete that folder"):
        cubes.load(store, SETTINGS)


def test_other_settings_are_refused(store):
    with pytest.raises(EffdfError, match=r"cube\.zarr .* other settings \(seed 1, not 2\)"):
        cubes.load(store, {**SETTINGS, "seed": 2})


def test_an_unknown_format_is_refused(tmp_path):
    CUBE.assign_attrs(format_version=99).to_zarr(tmp_path / "new.zarr", zarr_format=2)
    with pytest.raises(EffdfError, match="format version 99"):
        cubes.load(tmp_path / "new.zarr")
