"""Regenerate the five papers' tables and figures, and give a verdict on each."""

import argparse
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

from benchmarks.papers import balakrishnan, jamjoom, kang, rao, sai_swathi
from benchmarks.papers.tables import CLOSE, STANDARD_ERRORS, report

FEWEST_SAMPLES = 100
LEGEND = (
    f"agrees: within one in the last printed digit, or {STANDARD_ERRORS} Monte Carlo standard "
    f"errors if simulated\nclose: not simulated, and within {CLOSE:.1%}\n"
    "A table or column has the verdict of its worst cell.\n"
)


def regenerate(samples: int, folder: Path) -> Iterator[str]:
    """Write every table and figure, and yield the verdicts as they come."""
    yield LEGEND
    for table in chain(
        jamjoom.tables(),
        balakrishnan.tables(),
        sai_swathi.tables(samples),
        kang.tables(samples),
        rao.tables(samples),
    ):
        cells = table.cells()
        cells.drop(columns="row").to_csv(
            folder / f"{table.name}.csv", index=False, float_format="%.10g"
        )
        yield from report(table.title, cells)
    yield from kang.figures(samples, folder)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("build/papers"),
        metavar="FOLDER",
        help="where the tables and figures go (default: %(default)s)",
    )
    parser.add_argument(
        "--samples",
        type=int,
        default=40_000,
        metavar="N",
        help="simulated tests per scheme (default: %(default)s)",
    )
    options = parser.parse_args(arguments)
    if options.samples < FEWEST_SAMPLES:
        parser.error(
            f"--samples {options.samples} is too few for a standard error; "
            f"give at least {FEWEST_SAMPLES}"
        )
    try:
        options.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make the folder {options.output} ({error.strerror}); name another")
    lines = []
    for line in regenerate(options.samples, options.output):
        print(line, flush=True)
        lines.append(line)
    (options.output / "verdicts.txt").write_text("\n".join([*lines, ""]), encoding="utf-8")
    print(f"\nThe full tables and the figures are in {options.output}")


if __name__ == "__main__":
    main()
