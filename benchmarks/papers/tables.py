"""A printed table beside its regenerated values, and the verdict on it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

#: A table has hundreds of cells, so chance alone would put some beyond three standard errors.
STANDARD_ERRORS = 4
#: The relative difference up to which an exact cell that misses its last digit is called close.
CLOSE = 0.005
VERDICTS = ("agrees", "close", "differs")


@dataclass(frozen=True)
class Simulated:
    """A regenerated value, and the Monte Carlo standard error of its gap to the printed one."""

    value: float
    error: float


Row = Mapping[str, float | Simulated]


def read_text(name: str) -> pd.DataFrame:
    """A printed table as text, which keeps the number of digits. Cells not printed are empty."""
    path = Path(__file__).parent / "printed" / f"{name}.csv"
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def read(name: str) -> pd.DataFrame:
    """A printed table as numbers."""
    return pd.read_csv(Path(__file__).parent / "printed" / f"{name}.csv")


@dataclass(frozen=True)
class Table:
    """The file ``printed/<name>.csv`` and a regenerated row for each of its rows.

    The columns that the regenerated rows lack are the labels.
    """

    name: str
    title: str
    rows: Sequence[Row]

    def cells(self) -> pd.DataFrame:
        """A line for each cell: its labels, both values, their difference and the verdict."""
        text = read_text(self.name)
        labels = [name for name in text if not any(name in row for row in self.rows)]
        return pd.DataFrame(
            {"row": number, **printed[labels], "column": column}
            | judge(printed.get(column, ""), value)
            for (number, printed), row in zip(text.iterrows(), self.rows, strict=True)
            for column, value in row.items()
        )


def judge(printed: str, regenerated: float | Simulated) -> dict[str, str | float]:
    """Compare one cell. A simulated one is allowed its rounding before errors are counted."""
    value = regenerated.value if isinstance(regenerated, Simulated) else regenerated
    difference = errors = np.nan
    verdict = ""
    if printed:
        difference, digit = float(printed) - value, 10.0 ** -len(printed.partition(".")[2])
        if isinstance(regenerated, Simulated):
            errors = max(abs(difference) - digit / 2, 0) / regenerated.error
            verdict = "agrees" if errors <= STANDARD_ERRORS else "differs"
        elif abs(difference) <= digit:
            verdict = "agrees"
        else:
            verdict = "close" if abs(difference) <= CLOSE * abs(value) else "differs"
    return {
        "printed": printed,
        "regenerated": value,
        "difference": difference,
        "standard_errors": errors,
        "verdict": verdict,
    }


def report(title: str, cells: pd.DataFrame) -> Iterable[str]:
    """The verdict on a table, and then on each of its columns."""
    compared = cells[cells["verdict"] != ""]
    yield f"{title}: {_verdict(compared)}; {compared['row'].nunique()} rows, {_figures(compared)}"
    for column, part in compared.groupby("column", sort=False):
        yield f"    {column:<24}{_verdict(part):<9}{_figures(part)}"


def _verdict(cells: pd.DataFrame) -> str:
    return max(cells["verdict"], key=VERDICTS.index)


def _figures(cells: pd.DataFrame) -> str:
    agreeing, errors = (cells["verdict"] == "agrees").sum(), cells["standard_errors"].max()
    largest = cells["difference"].abs().max()
    text = f"{agreeing} of {len(cells)} cells agree, largest difference {largest:.2g}"
    return text if np.isnan(errors) else f"{text}, at most {errors:.1f} standard errors"
