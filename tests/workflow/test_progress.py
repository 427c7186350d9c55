"""What `effdf reproduce` shows on a terminal and in a log."""

import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import pytest

from snakemake_logger_plugin_effdf.work import Work

COMMAND = [sys.executable, "-m", "effdf", "reproduce"]


def test_a_log_gets_a_few_plain_lines(archived, reproduce, small):
    (archived / "results/tables/examples.csv").unlink()
    first, *progress, counts, optimum, claims, page = reproduce(archived, *small).splitlines()
    assert first.startswith("The simulation has")
    assert all(re.fullmatch(r"\d+% in \d+ s.*", line) for line in progress)
    summary = (archived / "results/summary.txt").read_text("utf-8")
    assert summary.splitlines() == [counts, optimum, claims]
    assert claims.endswith("2 fail, 1 is undecided in this run.")
    assert page == f"Report: {archived / 'results/report.html'}"


def test_a_terminal_gets_one_live_line(archived, small):
    ours, theirs = pty.openpty()
    env = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    command, shown = [*COMMAND, archived, *small, "constants={count: 9}"], b""
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=env) as process:
        os.close(theirs)
        with suppress(OSError):  # the terminal closes
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert process.returncode == 0
    _, live, *conclusion = shown.decode().strip().split("\r\n")
    shares = [int(share) for share in re.findall(r"(\d+)% in", live)]
    assert shares == sorted(shares)
    assert shares[-1] == 100
    assert re.search(r"about \d+ s left \(fit\)", live)
    assert len(conclusion) == 4


def test_errors_go_to_standard_error_in_full(tmp_path, small, no_simulation):
    command = [*COMMAND, tmp_path, "coverage", *small, *no_simulation]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (1, "")
    assert (tmp_path / "results/logs/simulate_coverage.log").read_text() in result.stderr
    assert "The rule simulate_coverage failed" in result.stderr


def test_snakemakes_own_output_is_one_option_away(archived, reproduce, small):
    (archived / "results/summary.txt").unlink()
    assert "localrule check:" in reproduce(archived, "--snakemake-output", *small)


@pytest.mark.parametrize(
    ("option", "shown"),
    [("--unlock", "Unlocked"), ("--list-rules", "simulate"), ("-np", "Nothing")],
)
def test_other_uses_of_snakemake_keep_their_output(archived, reproduce, small, option, shown):
    assert shown in reproduce(archived, option, *small)


def test_a_job_counts_by_its_work_and_its_finished_tasks(tmp_path):
    work = Work({"simulate": 2, "report": 1, "total": 3}, {"simulate": 45, "report": 10})
    (tmp_path / "1.log").write_text("Shard 1: 1 of 9 tasks in 1 s\nShard 1: 3 of 9 tasks in 3 s\n")
    for job in (0, 1):
        work.start(job, "simulate", [tmp_path / f"{job}.log"])
    work.finish(0)
    assert work.status()[0] == pytest.approx((45 + 45 / 3) / 100, abs=0.01)
