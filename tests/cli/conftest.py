import io
import json
import sys
from typing import NamedTuple

import pytest

from effdf.cli.app import main


class Outcome(NamedTuple):
    out: str
    err: str
    error: object  # what the command exited with; false if it succeeded

    @property
    def rows(self):
        assert not self.error, self.error
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def answers(self):
        """The rows, without the column that says how the file was read."""
        return [{name: x for name, x in row.items() if name != "read_as"} for row in self.rows]


@pytest.fixture
def effdf(capsys, monkeypatch):
    """Run a command in this process on some bytes or text as standard input."""

    def run(command, data="", *more, form="json"):
        raw = data.encode() if isinstance(data, str) else data
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(raw)))
        monkeypatch.setattr(sys, "argv", ["effdf", *command.split(), *more, "--format", form])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(*capsys.readouterr(), stop.value.code)

    return run
