"""`snakemake --logger effdf`: the progress of the study, its errors and its conclusion.

Snakemake finds a logger by this package's name. Other loggers count jobs, which says little here:
one job can take a second or an hour. Nothing is imported from effdf, so that a checkout's workflow
can still choose its own copy.
"""

import logging
import os
import signal
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from snakemake_logger_plugin_effdf.display import Display
from snakemake_logger_plugin_effdf.work import Work

INTERRUPTED = "Interrupted. Finished simulations are kept: run the same command to go on."


class LogHandler(LogHandlerBase):
    writes_to_file = needs_rulegraph = False
    has_filter = has_formatter = True

    def __post_init__(self) -> None:
        asked = "dryrun", "verbose", "printshellcmds", "debug_dag", "quiet"
        self.displays = not any(getattr(self.common_settings, name) for name in asked)
        self.display = Display()
        self.outline: Any = None  # the workflow sends it, with its first message
        self.work: Work | None = None
        self.held: list[str] = []  # Snakemake's remarks, shown only if no job is to run
        self.failed: set[int] = set()  # the jobs that have failed, and are not being tried again
        self.executing = self.interrupted = self.ended = False
        with suppress(ValueError):  # only the main thread may take signals
            if self.displays and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                signal.signal(signal.SIGINT, self._interrupt)

    def _interrupt(self, number: int, frame: Any) -> None:
        """Ctrl-C also ends the jobs, which Snakemake then reports as failures."""
        self.interrupted = True
        signal.default_int_handler(number, frame)

    @property
    def writes_to_stream(self) -> bool:
        return self.displays

    def emit(self, record: Any) -> None:
        if not self.displays or self.interrupted:
            return
        event, text = getattr(record, "event", None), record.getMessage()
        if hasattr(record, "outline"):
            self.outline = record.outline
            self.display.say(text)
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
        elif event == LogEvent.JOB_ERROR and self.work:
            self._failure(record, self.work.fail(record.jobid))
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

    def _failure(self, record: Any, log: str) -> None:
        if record.jobid not in self.failed:
            self.failed.add(record.jobid)
            lines = [f"The rule {record.rule_name} failed. {record.rule_msg or ''}".strip()]
            lines += [f"Its log is {path}" for path in map(os.path.abspath, record.log)]
            lines.append(log or "It left no message, so it may have been killed.")
            self.display.say("\n".join(lines))

    def close(self) -> None:
        self.display.stop()
        lines = [] if self.work else self.held
        if self.interrupted:
            lines = [INTERRUPTED]
        elif self.executing and self.outline and not self.failed:
            lines.append(self.outline.conclusion())
        if any(lines) and not self.ended:
            self.display.say("\n".join(lines).strip())
        self.ended = True  # the logging module closes a handler again at exit
        super().close()
