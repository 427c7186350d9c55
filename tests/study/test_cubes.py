import json
import resource
import shutil
import unicodedata
from pathlib import Path

import dask.array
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
TWINS = xr.Dataset(
    {"density": ("R", [0.5, 1.5]), "exact_density": ("r", [1.0, 2.0, 3.0])},
    {"R": [1.25, 1.75], "r": [1.1, 1.5, 1.9]},
)


@pytest.fixture
def store(tmp_path):
    cubes.save(CUBE, tmp_path / "cube.zarr", SETTINGS)
    return tmp_path / "cube.zarr"


def test_plain_xarray_opens_a_cube_without_a_warning(store):
    (store / ".snakemake_timestamp").touch()
    cube = xr.open_zarr(store).load()
    xr.testing.assert_equal(cube, CUBE)
    assert (cube.format_version, cube.effdf_version) == (2, __version__)
    assert json.loads(cube.settings) == SETTINGS


def test_xarray_reads_each_kind_of_variable_as_it_was(tmp_path):
    cube = CUBE.assign(edge=("K", [False, False]), zeros=("K", [0, 0]), draws=7, none=np.nan)
    cube = cube.assign_coords(name=("K", np.array(["ν, 1", "<b>"], dtype=object)))
    cube["edge"].attrs["description"] = "at the edge"
    cubes.save(cube, tmp_path, SETTINGS)
    found = cubes.load(tmp_path)
    xr.testing.assert_identical(found.drop_attrs(deep=False), cube)
    assert [found[name].dtype for name in cube] == [cube[name].dtype for name in cube]


@pytest.mark.parametrize(
    ("archive", "cube"),
    [("cube_format_1", CUBE), ("twins_format_1", TWINS), ("twins_format_2", TWINS)],
)
def test_a_stored_cube_of_each_format_opens_whole(tmp_path, archive, cube):
    """Each archive holds its cube as that format stored it. It must never be made again."""
    shutil.unpack_archive(Path(__file__).with_name(f"{archive}.zip"), tmp_path)
    found = cubes.load(tmp_path, SETTINGS)
    xr.testing.assert_equal(found, cube)
    assert found.format_version == int(archive[-1])


@pytest.mark.parametrize(
    "names",
    [["k"], ["MEAN", "Mean", "mean_2"], ["δ", "Δ"], ["\u00e9", "e\u0301"], ["i", "\u0131"]],
)
def test_no_disk_can_confuse_two_folders_of_a_store(tmp_path, names):
    cube = CUBE.assign({name: ("K", [n, n]) for n, name in enumerate(names)})
    cubes.save(cube, tmp_path, SETTINGS)
    folders = [unicodedata.normalize("NFC", path.name).upper() for path in tmp_path.glob("[!.]*")]
    assert len(set(folders)) == len(cube.variables)
    xr.testing.assert_identical(cubes.load(tmp_path).drop_attrs(deep=False), cube)


def test_plain_xarray_finds_a_renamed_axis_under_its_new_name_only(tmp_path):
    """An axis `r` without its coordinate would read as 0, 1, 2."""
    cubes.save(TWINS, tmp_path, SETTINGS)
    plain = xr.open_zarr(tmp_path).load()
    xr.testing.assert_equal(plain, TWINS.rename(r="r_2"))
    assert json.loads(plain.renamed) == {"r": "r_2"}


@pytest.mark.parametrize("file", ["mean/0.0", "count/0", "K/0", "method/0", ".zmetadata"])
@pytest.mark.parametrize("damage", ["missing", "truncated", "altered"])
def test_a_damaged_store_is_refused_by_name(store, file, damage):
    raw = (store / file).read_bytes()
    (store / file).write_bytes(raw[: len(raw) // 2] if damage == "truncated" else b"A" + raw[1:])
    if damage == "missing":
        (store / file).unlink()
    with pytest.raises(EffdfError, match=r"cube\.zarr is damaged .* Delete that folder"):
        cubes.load(store, SETTINGS)


def test_a_missing_store_is_not_called_damaged(tmp_path):
    with pytest.raises(EffdfError, match=r"absent\.zarr is missing"):
        cubes.load(tmp_path / "absent.zarr")


def test_a_store_that_the_system_will_not_open_is_not_called_damaged(store):
    cubes.load(store)
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (0, limits[1]))
    try:
        with pytest.raises(EffdfError) as raised:
            cubes.load(store)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert str(raised.value) == f"{store} cannot be read (Too many open files)."
    assert not isinstance(raised.value, cubes.StoreError)


def test_a_store_too_large_for_memory_is_not_called_damaged(tmp_path):
    huge = xr.Dataset({"zeros": ("row", dask.array.zeros(2**56, chunks=2**56))})
    huge.to_zarr(tmp_path, mode="w", zarr_format=2, compute=False)
    with pytest.raises(MemoryError):
        cubes.load(tmp_path)


def test_other_settings_are_refused(store):
    with pytest.raises(EffdfError, match=r"cube\.zarr .* other settings \(seed 1, not 2\)"):
        cubes.load(store, {**SETTINGS, "seed": 2})


def test_an_unknown_format_is_refused(tmp_path):
    CUBE.assign_attrs(format_version=99).to_zarr(tmp_path / "new.zarr", zarr_format=2)
    with pytest.raises(EffdfError, match="format version 99"):
        cubes.load(tmp_path / "new.zarr")
