"""`snakemake --logger effdf`: the progress of the study, its errors and its conclusion.

Snakemake finds a logger by this package's name. Other loggers count jobs, which says little here:
one job can take a second or an hour. Nothing is imported from effdf, so that a checkout's workflow
can still choose its own copy.
"""

import logging
import os
import re
import signal
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Timer, main_thread
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.settings import LogHandlerSettingsBase

from snakemake_logger_plugin_effdf import slurm
from snakemake_logger_plugin_effdf.display import Display
from snakemake_logger_plugin_effdf.work import Work

KEPT = "Finished simulations are kept: run the same command to go on."
INTERRUPTED = f"Interrupted. {KEPT}"
TERMINATED = f"Stopped by SIGTERM, which a batch system sends at its time limit. {KEPT}"
STOPPING = "Received SIGTERM. No further job starts, and the run ends when the present ones have."
SNAKEMAKE_STOPS = "Will exit after finishing currently running jobs"  # its answer to SIGTERM
BEGAN = re.compile("The job began on .*")  # the first line of a simulation's log
BLAME_DELAY = 1  # seconds; a job that SIGTERM ends can be reported before the signal itself is


@dataclass
class LogHandlerSettings(LogHandlerSettingsBase):
    watch_only: bool = field(
        default=False,
        metadata={"help": "Watch the jobs on Slurm, but leave the display to Snakemake."},
    )


class LogHandler(LogHandlerBase):
    writes_to_file = needs_rulegraph = False
    has_filter = has_formatter = True

    def __post_init__(self) -> None:
        asked = "dryrun", "verbose", "printshellcmds", "debug_dag", "quiet"
        self.displays = not any(getattr(self.common_settings, name) for name in asked)
        self.displays &= not getattr(self.settings, "watch_only", False)
        self.display = Display()
        self.outline: Any = None  # the workflow sends it, with its first message
        self.work: Work | None = None
        self.held: list[str] = []  # Snakemake's remarks, shown only if no job is to run
        self.failed: set[int] = set()  # the jobs that have failed, and are not being tried again
        self.blame: list[str] = []  # what is still to be said about them
        self.said: set[str] = set()
        self.stop_message = ""  # why the run is being stopped, if it is
        self.executing = self.ended = False
        self.queue = slurm.QueueWatch(self._say_once, self._give_up)
        with suppress(ValueError):  # only the main thread may take signals
            signal.signal(signal.SIGALRM, self._interrupt)
            if self.displays:
                if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                    signal.signal(signal.SIGINT, self._interrupt)
                signal.signal(signal.SIGTERM, self._interrupt)  # until Snakemake's jobs begin

    def _interrupt(self, number: int, frame: Any) -> None:
        """Ctrl-C also ends the jobs, which Snakemake then reports as failures."""
        message = TERMINATED if number == signal.SIGTERM else INTERRUPTED
        self.stop_message = self.stop_message or message
        signal.default_int_handler(number, frame)

    def _give_up(self, cause: str) -> None:
        """Interrupt the run. SIGINT would not do, since a run in the background ignores it."""
        self.stop_message = f"{cause} {KEPT}"
        signal.pthread_kill(main_thread().ident or 0, signal.SIGALRM)

    @property
    def writes_to_stream(self) -> bool:
        return self.displays

    def emit(self, record: Any) -> None:
        event, text = getattr(record, "event", None), record.getMessage()
        self._tell_queue(record, event, text)
        if self.displays and not self.stop_message:
            self._show(record, event, text)

    def _tell_queue(self, record: Any, event: LogEvent | None, text: str) -> None:
        if event == LogEvent.JOB_INFO:
            self.queue.start(record.jobid, record.resources)
        elif event == LogEvent.JOB_FINISHED:
            self.queue.finish(record.job_id)
        elif event == LogEvent.JOB_ERROR:
            self.queue.finish(record.jobid)
        elif event == LogEvent.GROUP_INFO:
            self.queue.groups.append(record.jobs)
        elif event is None:
            self.queue.read(text)

    def _show(self, record: Any, event: LogEvent | None, text: str) -> None:
        if hasattr(record, "outline"):
            self.outline = record.outline
            self.display.say(text)
        elif text.startswith(SNAKEMAKE_STOPS):
            self.stop_message = TERMINATED
            self.display.say(STOPPING)
        elif event == LogEvent.WORKFLOW_STARTED:
            self.executing = True
        elif event == LogEvent.RUN_INFO:
            self.work = Work(record.stats, self.outline.seconds if self.outline else {})
            self.display.start(self.work)
        elif event == LogEvent.JOB_INFO and self.work:
            self.failed.discard(record.jobid)
            self.work.start(record.jobid, record.rule_name, [*map(Path, record.log)])
        elif event == LogEvent.JOB_FINISHED and self.work:
            self.work.finish(record.job_id)
        elif event == LogEvent.GROUP_ERROR and not hasattr(record, "external_jobid"):
            self.failed |= {job["jobid"] for job in record.job_error_info}
            self._say_once(slurm.GROUP_REFUSED.format(group=record.groupid))
        elif event == LogEvent.JOB_ERROR and self.work:
            self._failure(record, self.work.fail(record.jobid))
        elif refusal := slurm.refusal(text, "an array of jobs"):
            self._say_once(refusal)
        elif record.levelno >= logging.ERROR:
            # When a job fails, Snakemake adds its command and that it gives up. The log says more.
            is_command = self.work and getattr(record, "exception", "") == "RuleException"
            if not (self.failed or is_command):
                self.executing = False
                self.display.say(text)
            self.held = []
        elif record.levelno >= logging.WARNING:
            self.display.say(text)
        elif event is None:
            self.held.append(text)

    def _say_once(self, message: str) -> None:
        """Every shard and every retry may be refused for the same reason."""
        if message not in self.said:
            self.said.add(message)
            self.display.say(message)

    def _failure(self, record: Any, log: str) -> None:
        if record.jobid in self.failed:
            return
        self.failed.add(record.jobid)
        message = record.rule_msg or ""
        if slurm.IN_REFUSED_ARRAY in message:  # the executor has already given the reason
            return
        if refusal := slurm.refusal(message, f"a job of the rule {record.rule_name}"):
            self._say_once(refusal)
            return
        lines = [f"The rule {record.rule_name} failed. {message}".strip()]
        lines += [f"Its log is {path}" for path in map(os.path.abspath, record.log)]
        lines += log.splitlines()
        if not BEGAN.sub("", log).strip():
            lines.append("It left no message, so it may have been killed.")
        self.blame.append("\n".join(lines))
        timer = Timer(BLAME_DELAY, self._say_blame)
        timer.daemon = True
        timer.start()

    def _say_blame(self) -> None:
        blame, self.blame = self.blame, []
        if blame and not self.stop_message:
            self.display.say("\n".join(blame))

    def close(self) -> None:
        self.queue.ended.set()
        self.display.stop()
        self._say_blame()
        lines = [] if self.work else self.held
        if self.stop_message:
            lines = [self.stop_message]
        elif self.executing and self.outline and not self.failed:
            lines.append(self.outline.conclusion())
        if any(lines) and not self.ended:
            self.display.say("\n".join(lines).strip())
        self.ended = True  # the logging module closes a handler again at exit
        super().close()
