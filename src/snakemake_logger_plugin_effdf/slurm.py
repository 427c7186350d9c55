"""What Snakemake's Slurm executor leaves unsaid: why a job was refused, and that one is lost."""

import re
import subprocess
from collections.abc import Callable, Collection
from threading import Event, Thread

SUBMITTED = re.compile(r"Job (\S+) has been submitted with SLURM jobid (\d+)")
REFUSED = re.compile(r"sbatch failed.*?The error message was '(.*?)'\.\n", re.DOTALL)
ADVICE = (
    "If the job asks for too much, use more `shards`, another partition, or --set-threads and "
    "--set-resources. --dry-run shows what each job asks for."
)
GROUP_REFUSED = (
    "The cluster refused the job of the group {group}, and Snakemake does not pass on why. A group "
    "asks for the CPUs or the time of all its jobs together. Try smaller groups, or none."
)
LOST = (
    "Slurm has forgotten the job {jobs}, and Snakemake never learned that it ended. That happens "
    "if a run is suspended for longer than Slurm's MinJobAge. Finished simulations are kept: run "
    "the same command to go on."
)
HELD = "Slurm has queued a job that it will never start ({reason}). " + ADVICE
NEVER_STARTS = re.compile(r"Partition(TimeLimit|NodeLimit|Config)|\w*PerJob\w*")  # Slurm's reasons
POLL = 30  # seconds
GRACE = 300  # seconds; the executor asks at least every 180, and may then wait 60 for the outputs


def refusal(rule: str, message: str) -> str | None:
    """Explain a job's failure, if it was that `sbatch` refused the job."""
    found = REFUSED.search(message)
    return f"Slurm refused a job of the rule {rule}:\n{found[1]}\n{ADVICE}" if found else None


def _known_jobs() -> dict[str, str] | None:
    """Give each job that Slurm remembers with its reason to wait, or None if it does not answer."""
    command = ["squeue", "--me", "--states=all", "--noheader", "--format=%F %r"]
    try:
        found = subprocess.run(command, capture_output=True, text=True, timeout=POLL, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    rows = (line.partition(" ") for line in found.stdout.splitlines())
    return {job: reason for job, _, reason in rows}


class QueueWatch:
    """The executor waits for ever on a job that leaves `squeue` between two of its questions.

    `running` lists the jobs that Snakemake waits for. Once all of them are lost, nothing else can
    happen, and `stop` is called with a message. `warn` is told of a job that can never start.
    """

    def __init__(
        self,
        running: Callable[[], Collection[int]],
        warn: Callable[[str], None],
        stop: Callable[[str], None],
    ) -> None:
        self.running, self.warn, self.stop = running, warn, stop
        self.slurm_ids: dict[int, str] = {}  # by Snakemake's number
        self.grouped: set[int] = set()  # jobs that are submitted under their group's name
        self.groups: set[str] = set()  # the Slurm jobs of groups
        self.ended = Event()
        self.thread = Thread(target=self._watch, daemon=True)

    def read(self, message: str) -> None:
        """Take note of a submission, if the message reports one."""
        if found := SUBMITTED.match(message):
            job, slurm_id = found.groups()
            if job.isdigit():
                self.slurm_ids[int(job)] = slurm_id
            else:
                self.groups = self.groups | {slurm_id}
            if self.thread.ident is None:
                self.thread.start()

    def _lost(self) -> list[str]:
        """Give the Slurm jobs that Snakemake waits for, if Slurm knows none of them."""
        running = set(self.running())
        awaited = {self.slurm_ids.get(job, "") for job in running - self.grouped}
        if running & self.grouped:
            awaited |= self.groups
        known = _known_jobs()
        if known is None:
            return []
        for reason in {known[job] for job in awaited & known.keys()}:
            if NEVER_STARTS.fullmatch(reason):
                self.warn(HELD.format(reason=reason))
        return [] if "" in awaited or awaited & known.keys() else sorted(awaited)

    def _watch(self) -> None:
        lost: list[str] = []
        polls = 0  # counted and not timed, since this process may itself be suspended
        while not self.ended.wait(POLL):
            earlier, lost = lost, self._lost()
            polls = polls + 1 if lost and lost == earlier else 0
            if polls * POLL >= GRACE:
                return self.stop(LOST.format(jobs=", ".join(lost)))
