"""Ticks that are chosen at drawing time from the room that their labels need."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import Formatter, Locator, MaxNLocator, NullLocator

from hlestim._typing import Array

# The width of a digit, and the space between neighbouring labels, in font sizes.
_DIGIT, _GAP = 0.64, 1.0


def number_labels(values: Any) -> list[str]:
    """The shortest texts that state the values to a hundredth of the distance between them."""
    values = np.asarray(values, dtype=float)
    if not len(values):
        return []
    nearest = np.abs(values[:, None] - values)
    nearest = np.where(nearest > 0, nearest, np.inf).min(axis=1)
    values = np.where(np.abs(values) < 1e-9 * nearest, 0.0, values) if values.min() < 0 else values
    allowed = np.minimum(nearest / 100, np.abs(values) * (1e-3 if len(values) > 1 else 1e-14))
    plain, scientific = [], []
    for value, error in zip(values, allowed, strict=True):
        digits = next(d for d in range(17) if abs(float(f"{value:.{d}e}") - value) <= error)
        mantissa, exponent = f"{value:.{digits}e}".split("e")
        decimals = max(digits - int(exponent), 0)
        plain.append(f"{float(f'{mantissa}e{exponent}'):,.{decimals}f}")
        scientific.append(f"{mantissa}e{int(exponent)}" if value else "0")
    longest = 9 if np.abs(values).max() >= 1 else 7
    in_full = max(map(len, plain)) <= max(longest, max(map(len, scientific)) + 2)
    return [text.replace("-", "\N{MINUS SIGN}") for text in (plain if in_full else scientific)]


def clearances(axis: Any, ticks: Array, labels: Sequence[str]) -> Array:
    """The space between the labels of neighbouring ticks, beyond the least that reads well."""
    size = axis.get_major_ticks(1)[0].label1.get_size()
    box, across = axis.axes.bbox, axis.axis_name == "x"
    length = (box.width if across else box.height) * 72 / axis.figure.dpi / size
    scaled = axis.get_transform().transform(np.append(axis.get_view_interval(), ticks))
    places = length * (scaled[2:] - scaled[0]) / (scaled[1] - scaled[0])
    halves = np.array([len(text) * _DIGIT / 2 if across else 0.3 for text in labels])
    return np.abs(np.diff(places)) - halves[1:] - halves[:-1] - _GAP


class NumberFormatter(Formatter):
    """Every label is the whole number, with no offset or factor in a corner."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:.12g}"

    def format_ticks(self, values: list[float]) -> list[str]:
        return number_labels(values)


class NumberLocator(Locator):
    """The densest round ticks whose labels fit, on a linear or a logarithmic axis."""

    def __init__(self, whole: bool = False) -> None:
        self.whole = whole

    def _candidates(self, low: float, high: float, logarithmic: bool) -> Iterator[Array]:
        if logarithmic and high > 8 * low:
            powers = np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
            for multiples in ((1, 2, 5), (1, 3)):
                yield np.outer(10**powers, multiples).ravel()
            for stride in (1, 2, 3, 5, 10, 20, 50, 100, 200):
                yield 10 ** powers[powers % stride == 0]
        # Steps that are less round are for long labels, of which two must still fit.
        for steps in ([1, 2, 5, 10], [1, 2, 3, 4, 5, 6, 8, 10]):
            for bins in range(9, 0, -1):
                rounder = MaxNLocator(bins, steps=steps, integer=self.whole, min_n_ticks=1)
                yield np.asarray(rounder.tick_values(low, high))

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        slack, logarithmic = 1e-9 * (high - low), axis.get_scale() == "log"
        least = low * (1 - 1e-12) if logarithmic else low - slack
        for ticks in self._candidates(low, high, logarithmic):
            ticks = ticks[(ticks >= least) & (ticks <= high + slack)]
            if 1 < len(ticks) <= 12 and (clearances(axis, ticks, number_labels(ticks)) >= 0).all():
                return ticks
        return ticks[:1]


def use_number_ticks(axis: Any, *, whole: bool = False) -> None:
    axis.set_major_locator(NumberLocator(whole))
    axis.set_major_formatter(NumberFormatter())
    axis.set_minor_locator(NullLocator())


class RowLocator(Locator):
    """Every row of an upright axis, or every second, third, ... if their names would collide."""

    def __init__(self, rows: int) -> None:
        self.rows = rows

    def __call__(self) -> Any:
        stride = 1
        # Rows may stand closer than numbers do, since a missing name cannot be inferred.
        while stride < self.rows and clearances(self.axis, np.array([0, stride]), "  ")[0] < -0.4:
            stride += 1
        return np.arange(0, self.rows, stride)


def use_row_names(axis: Any, names: list[str]) -> None:
    axis.set_major_locator(RowLocator(len(names)))
    by_row = dict(enumerate(names))
    axis.set_major_formatter(lambda row, position: by_row.get(round(row), ""))
