import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def assessment():
    """The path of a real assessment file, which the project may not distribute."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("EFFDF_TEST_DATA", default))

    def find(name):
        if not (folder / name).exists():
            pytest.skip(f"{name} is not in {folder}; set EFFDF_TEST_DATA to its folder")
        return folder / name

    return find
