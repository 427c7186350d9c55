import re
import sys
import tempfile
from pathlib import Path

import pytest

SETTINGS = ["--configfile", "quick"]
IMPATIENT = "--slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2"


@pytest.mark.slurm
def test_the_slurm_profile_gives_the_bits_of_a_local_run(call, reproduce, bits, tmp_path):
    cluster, local = tmp_path / "on slurm", tmp_path / "local"
    with tempfile.TemporaryDirectory() as state:  # a socket's path must be short
        output = call(
            *(Path(__file__).with_name("one_node_slurm.sh"), state),
            *(sys.executable, "-m", "effdf", "reproduce", cluster, "--profile", "slurm"),
            *("--slurm-status-command", "squeue", *IMPATIENT.split(), *SETTINGS),
            *("--config", "shards=3"),
        )
        jobs = Path(state, "completed.txt").read_text().splitlines()
    assert len(jobs) == 4  # three shards and the coverage study; light rules stay local
    for job in jobs:
        assert re.search(r"JobState=COMPLETED .*TimeLimit=6 .*Tres=cpu=4,mem=18\d\dM", job)
    assert "reproduced" in output[-600:]
    reproduce(local, *SETTINGS)
    for path in (local / "results" / "cubes").iterdir():
        assert bits(cluster, path.stem) == bits(local, path.stem)
