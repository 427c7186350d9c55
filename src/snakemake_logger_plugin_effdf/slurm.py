"""What Snakemake's Slurm executor leaves unsaid or undone: refused, preempted and lost jobs."""

import os
import re
import subprocess
from collections.abc import Callable, Iterable, Mapping
from threading import Event, Thread
from typing import Any, NamedTuple

# The executor's messages
SUBMITTED = re.compile(r"Job (\S+) has been submitted with SLURM jobid (\d+)")
SUBMITTED_ARRAY = re.compile(r"Submitted array job .* IDs (\S+) and SLURM job ID (\d+)\D+(\d+)-")
REFUSED = re.compile(r"sbatch failed.*?The error message was '(.*?)'\.\n", re.DOTALL)
IN_REFUSED_ARRAY = "Part of failed array sbatch submission"

# Slurm's words
PREEMPTED, FORGOTTEN = "PREEMPTED", "forgotten"
ENDED = {
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY"),
    *("TIMEOUT", PREEMPTED, FORGOTTEN),
}
NEVER_STARTS = re.compile(
    r"Partition(TimeLimit|NodeLimit|Config)|MaxMemPerLimit|BadConstraints"
    r"|(QOS|Assoc)Max\w+Per(Job|Node)\w*|QOSMin\w+"
    r"|Invalid(Account|QOS)|(Account|QOS)NotAllowed|DependencyNeverSatisfied"
)

ADVICE = (
    "If the job asks for too much, use more `shards`, another partition, or --set-threads and "
    "--set-resources. --dry-run shows what each job asks for."
)
GROUP_REFUSED = (
    "The cluster refused the job of the group {group}, and Snakemake does not pass on why. A group "
    "asks for the CPUs or the time of all its jobs together. Try smaller groups, or none."
)
HELD = "Slurm has queued a job that it will never start ({reason}). " + ADVICE
REQUEUED = "The Slurm job {job} was preempted, and is back in the queue."
NOT_REQUEUED = (
    "The Slurm job {job} was preempted, and Slurm refuses to queue it again. Allow that with "
    "--slurm-requeue, or use a partition that does not preempt."
)
LOST = (
    "Slurm has forgotten the job {job}, and Snakemake never learned that it ended. That happens "
    "if a run is suspended for longer than Slurm's MinJobAge."
)
UNNOTICED = (
    "The Slurm job {job} has ended as {state}, and Snakemake has not noticed. To see a hidden "
    "partition it needs SQUEUE_ALL=1 in the environment, and to see another cluster "
    "--slurm-status-command sacct. It sees that a job was cancelled only with squeue."
)

POLL = 30  # seconds
GRACE = 600  # seconds; the executor asks at least every 180, and may then wait for the outputs


def refusal(message: str, job: str) -> str | None:
    """Explain a failure, if it was that `sbatch` refused the job."""
    found = REFUSED.search(message)
    return f"Slurm refused {job}:\n{found[1]}\n{ADVICE}" if found else None


def _clusters(resources: Mapping[str, Any]) -> str:
    """Give the clusters to which the executor sends a job. None are named for the local one."""
    named = (resources.get(name) for name in ("cluster", "clusters", "slurm_cluster"))
    return str(next(filter(None, named), os.environ.get("SBATCH_CLUSTERS", "")))


def _ask(program: str, clusters: str, *words: str) -> str | None:
    """Give a command's output, or None if it fails. The user's filters must not hide a job."""
    command = [program, *([f"--clusters={clusters}"] if clusters else []), *words]
    env = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    try:
        found = subprocess.run(
            command, env=env, capture_output=True, text=True, timeout=60, check=True
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return found.stdout


class SlurmJob(NamedTuple):
    id: str  # as 12, or as 12_3 in an array
    clusters: str


class Status(NamedTuple):
    state: str
    reason: str = ""
    cluster: str = ""


def _statuses(jobs: Iterable[SlurmJob]) -> dict[SlurmJob, Status] | None:
    """Give each of the user's jobs that Slurm remembers, or None if it does not answer."""
    everything = ["--me", "--all", "--array", "--states=all", "--noheader"]
    fields = "--Format=JobArrayID:|,State:|,Reason:|,Cluster:|"
    known = {}
    for clusters in {job.clusters for job in jobs}:
        if (listing := _ask("squeue", clusters, *everything, fields)) is None:
            return None
        for job, *status in re.findall(r"^(.*?)\|(.*?)\|(.*)\|(.*?)\|$", listing, re.MULTILINE):
            known[SlurmJob(job, clusters)] = Status(*status)
    return known


def _cause(job: SlurmJob, state: str) -> str:
    message = {FORGOTTEN: LOST, PREEMPTED: NOT_REQUEUED}.get(state, UNNOTICED)
    return message.format(job=job.id, state=state)


class QueueWatch:
    """The executor waits for ever on a job that is preempted, or whose end it does not see.

    A preempted job is queued again under its number, which the executor still follows. Once all
    the jobs that Snakemake waits for have long ended, nothing else can happen, and `stop` is
    called with the cause. `warn` is told of preemptions, and of a job that can never start.
    """

    def __init__(self, warn: Callable[[str], None], stop: Callable[[str], None]) -> None:
        self.warn, self.stop = warn, stop
        # By Snakemake's number. A job has no id if it is local, or has not yet been submitted.
        self.awaited: dict[int, SlurmJob] = {}
        self.groups: list[Iterable[Any]] = []  # the members of each group of jobs
        self.states: dict[SlurmJob, str] = {}
        self.ended = Event()
        self.thread = Thread(target=self._watch, daemon=True)

    def start(self, number: int, resources: Mapping[str, Any]) -> None:
        self.awaited[number] = SlurmJob("", _clusters(resources))

    def finish(self, number: int) -> None:
        self.awaited.pop(number, None)

    def read(self, message: str) -> None:
        """Take note of a submission, if the message reports one."""
        if found := SUBMITTED_ARRAY.match(message):
            for task, number in enumerate(found[1].split(","), start=int(found[3])):
                self._submitted(int(number), f"{found[2]}_{task}")
        elif found := SUBMITTED.match(message):
            for number in self._numbers(found[1]):
                self._submitted(number, found[2])

    def _numbers(self, name: str) -> list[int]:
        """A group is submitted under the UUID of one of its jobs."""
        if name.isdigit():
            return [int(name)]
        named = (jobs for jobs in self.groups if any(job.uuid() == name for job in jobs))
        return [job.jobid for job in next(named, [])]

    def _submitted(self, number: int, slurm_id: str) -> None:
        if job := self.awaited.get(number):
            self.awaited[number] = job._replace(id=slurm_id)
        if self.thread.ident is None:
            self.thread.start()

    def _attend(self, job: SlurmJob, status: Status | None) -> str:
        """Do what a job needs, and give its state. A forgotten job keeps any end that was seen."""
        if status is None:
            return self.states[job] if self.states.get(job) in ENDED else FORGOTTEN
        if status.state == "PENDING" and NEVER_STARTS.fullmatch(status.reason):
            self.warn(HELD.format(reason=status.reason))
        if status.state == PREEMPTED:
            cluster = status.cluster if job.clusters else ""
            if _ask("scontrol", cluster, "requeue", job.id) is not None:
                self.warn(REQUEUED.format(job=job.id))
                return "PENDING"
            self.warn(NOT_REQUEUED.format(job=job.id))
        return status.state

    def _have_all_ended(self) -> bool:
        awaited = set(self.awaited.copy().values())
        submitted = {job for job in awaited if job.id}
        known = _statuses(submitted)
        if known is None:
            return False
        self.states = {job: self._attend(job, known.get(job)) for job in submitted}
        return bool(awaited) and all(self.states.get(job) in ENDED for job in awaited)

    def _watch(self) -> None:
        polls = 0  # counted and not timed, since this process may itself be suspended
        while not self.ended.wait(POLL):
            earlier = self.states.keys()
            polls = polls + 1 if self._have_all_ended() and self.states.keys() == earlier else 0
            if polls * POLL >= GRACE:
                # One job stands for all that have ended in the same way.
                examples = {state: job for job, state in sorted(self.states.items())}
                return self.stop(" ".join(_cause(job, state) for state, job in examples.items()))
