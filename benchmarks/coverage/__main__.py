"""Measure the coverage of the 95% intervals, and the size of the 5% goodness-of-fit test."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.coverage.cells import all_cells
from benchmarks.coverage.report import meets_target, report
from benchmarks.coverage.study import study

SAMPLES, FEWEST_SAMPLES = 20_000, 100


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0 if the target is met, and 1 if not."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.coverage", description=__doc__)
    add = parser.add_argument
    add("--samples", type=int, default=SAMPLES, metavar="N", help="per cell (default: %(default)s)")
    add("--jobs", type=int, default=1, metavar="J", help="processes; -1 for all cores (default: 1)")
    add("--output", type=Path, metavar="FILE", help="write every figure to this CSV file")
    options = parser.parse_args(arguments)
    if options.samples < FEWEST_SAMPLES:
        parser.error(f"--samples {options.samples} is too few; give at least {FEWEST_SAMPLES}")
    if options.jobs == 0:
        parser.error("--jobs 0 would run nothing; give 1 or more, or -1 for all cores")
    if options.output:
        try:
            options.output.open("a").close()  # fail now, and not after minutes of work
        except OSError as error:
            parser.error(f"cannot write {options.output} ({error.strerror}); name another file")
    figures = study(all_cells(), options.samples, options.jobs)
    if options.output:
        figures.to_csv(options.output, index=False, float_format="%.10g")
    print("\n".join(report(figures)))
    if options.samples < SAMPLES:
        print(
            f"The target allows for the noise of {SAMPLES:,} samples. Fewer are likely to miss it."
        )
    return 0 if meets_target(figures) else 1


if __name__ == "__main__":
    sys.exit(main())
