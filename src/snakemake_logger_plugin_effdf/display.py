"""Progress on standard error: one live line on a terminal, and a few plain lines in a log."""

import sys
from threading import Event, Thread

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Column, Table

from snakemake_logger_plugin_effdf.work import Work

REFRESH = 0.5  # seconds
FIRST_LINE = 8  # seconds; the wait then doubles with each line
LONGEST_WAIT = 600


class Display:
    def __init__(self) -> None:
        self.live: Live | None = None
        self.stopped = Event()

    def say(self, text: str) -> None:
        if self.live:
            self.live.console.out(text, highlight=False)
        else:
            print(text, file=sys.stderr, flush=True)

    def start(self, work: Work) -> None:
        if not (sys.stderr.isatty() and self._start_live(work)):
            Thread(target=self._write_lines, args=[work], daemon=True).start()

    def _start_live(self, work: Work) -> bool:
        def line() -> Table:
            share, words = work.status()
            row = Table.grid(
                Column(width=20), Column(no_wrap=True, ratio=1), padding=1, expand=True
            )
            row.add_row(ProgressBar(total=1, completed=share), words)
            return row

        console = Console(stderr=True, markup=False)
        if console.is_interactive:
            rate = 1 / REFRESH
            self.live = Live(console=console, get_renderable=line, refresh_per_second=rate)
            self.live.start(refresh=True)
        return console.is_interactive

    def _write_lines(self, work: Work) -> None:
        while not self.stopped.wait(min(max(work.elapsed, FIRST_LINE), LONGEST_WAIT)):
            self.say(work.status()[1])

    def stop(self) -> None:
        self.stopped.set()
        if self.live:
            self.live.stop()
            self.live = None
