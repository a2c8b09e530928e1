"""Every command that the manual or --help shows does what it shows."""

import doctest
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def steps(page):
    """The commands of a page's console blocks, each with the lines below it."""
    blocks = re.findall(r"^```console\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    return [
        (command, shown)
        for block in blocks
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M)
        if command.split()[0] in ("hlestim", "cat")
    ]


PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))] if steps(page)]


def test_the_manual_shows_every_command():
    shown = {command.split()[1] for command, _ in steps(ROOT / "docs/command-line.md")}
    assert shown >= {"fit", "compare", "design", "study"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_console_blocks(page, shell):
    Path("lives.csv").unlink()
    options = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for command, shown in steps(page):
        program, _, rest = command.partition(" ")
        if program == "cat":
            Path(rest).write_text(shown, "utf-8")
            continue
        status, out, err = shell(rest)
        assert doctest.OutputChecker().check_output(shown, out + err, options), (
            f"$ {command}\n{out}{err}"
        )
        assert status == (2 if shown.startswith("hlestim: error") else 0), command


@pytest.mark.parametrize("command", ["", "fit", "compare", "design", "study"])
def test_help_examples(command, shell):
    examples = shell.text(f"{command} --help").partition("examples:\n")[2].splitlines()
    assert len(examples) >= 2
    for example in examples:
        assert shell.text(example.removeprefix("  hlestim "))
        for picture in re.findall(r"--plot (\S+)", example):
            assert Path(picture).read_bytes().startswith(b"\x89PNG")
