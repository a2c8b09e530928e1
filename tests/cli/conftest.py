import json
import shlex
from pathlib import Path

import pytest

from hlestim.cli.main import main

LIVES = "lot,hours,state\n" + "".join(
    f"{lot},{time},{state}\n"
    for lot, times in (("A", (31, 58, 70, 94, 94)), ("B", (12, 25, 47, 66, 66)))
    for time, state in zip(times, "FFFFS", strict=True)
)


class Shell:
    """Runs a command in this process, in a folder that holds lives.csv."""

    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, line):
        status = main(shlex.split(line))
        return status, *self.capsys.readouterr()

    def text(self, line):
        status, out, err = self(line)
        assert (status, err) == (0, "")
        return out

    def json(self, line):
        return json.loads(self.text(f"{line} --json"), parse_constant=pytest.fail)

    def error(self, line):
        status, out, err = self(line)
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert err.startswith("hlestim: error: ")
        return err


@pytest.fixture
def shell(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lives.csv").write_text(LIVES)
    return Shell(capsys)
