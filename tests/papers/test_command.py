from pathlib import Path

import pandas as pd
import pytest
from matplotlib.image import imread

from benchmarks.papers import tables
from benchmarks.papers.__main__ import main
from benchmarks.papers.tables import Simulated, judge, read


def test_a_small_run_sets_every_printed_number_beside_its_own(tmp_path, capsys):
    main(["--output", str(tmp_path), "--samples", "100"])
    output = capsys.readouterr().out
    assert (tmp_path / "verdicts.txt").read_text(encoding="utf-8") in output
    assert "BLUE weights: agrees; 14 rows" in output
    assert "Kang et al., examples: differs; 2 rows, 6 of 8 cells agree" in output
    names = [path.stem for path in Path(tables.__file__).with_name("printed").glob("*.csv")]
    assert len(names) == 17
    for name in names:
        numbers = (
            read(name).select_dtypes("number").drop(columns=[*"nmsi", "rank"], errors="ignore")
        )
        cells = pd.read_csv(tmp_path / f"{name}.csv")
        assert sorted(cells["printed"].dropna()) == sorted(numbers.unstack().dropna())
        assert cells["regenerated"].notna().all()
    for number in ("5.1", "5.2"):
        assert imread(tmp_path / f"kang-figure-{number}.png").std() > 0


@pytest.mark.parametrize(
    ("printed", "value", "verdict"),
    [
        ("1.20", 1.209, "agrees"),
        ("1.200", 1.204, "close"),
        ("1.200", 1.209, "differs"),
        ("1.20", float("nan"), "differs"),
        ("1.20", Simulated(1.244, 0.01), "agrees"),
        ("1.20", Simulated(1.246, 0.01), "differs"),
        ("", 1.2, ""),
    ],
)
def test_verdict_on_a_cell(printed, value, verdict):
    assert judge(printed, value)["verdict"] == verdict


def test_bad_options_are_refused_with_the_cure(tmp_path, capsys):
    (tmp_path / "file").touch()
    for options, cure in (
        (["--samples", "5"], "give at least 100"),
        (["--output", str(tmp_path / "file")], "name another"),
    ):
        with pytest.raises(SystemExit, match="2"):
            main(options)
        assert cure in capsys.readouterr().err
