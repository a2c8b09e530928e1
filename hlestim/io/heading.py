"""Telling a title, the header and the data apart in the first rows of a file or a sheet."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from hlestim.io import limits
from hlestim.io.numerals import is_clock, is_number
from hlestim.io.options import Options
from hlestim.io.table import Row, as_text, look_up
from hlestim.io.vocabulary import MISSING, STATUS_WORDS, exact_role, is_unit, role_of, words

_LIKE_A_NUMBER = re.compile(r"[-+−<>~=]?\s*[.,]?\d|#[A-Z/0]+[!?]?$|=|\?+$")
_GIVES_TIMES = ("time", "start", "failed", "suspensions")


class Line(NamedTuple):
    """A row that is not empty, with the first and last line that it takes up."""

    first: int
    last: int
    cells: list[str]

    @classmethod
    def of(cls, first: int, last: int, row: Row) -> "Line":
        return cls(first, last, [as_text(cell) for cell in row])

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def width(self) -> int:
        """The number of cells up to the last that holds something."""
        return max((index + 1 for index, cell in enumerate(self.cells) if cell), default=0)

    @property
    def has_number(self) -> bool:
        return any(map(is_number, self.filled))


class Heading(NamedTuple):
    """The header (None if there is none), the lines above it, and the first lines of data."""

    header: Line | None
    title: Sequence[Line]
    body: Sequence[Line]

    @property
    def names(self) -> list[str]:
        return [] if self.header is None else [" ".join(c.split()) for c in self.header.cells]

    @property
    def width(self) -> int:
        return len(self.names) or max((len(line.cells) for line in self.body), default=1)

    @property
    def skip(self) -> int:
        """The number of lines before the data."""
        above = [self.header] if self.header else self.title
        return above[-1].last if above else 0

    def notes(self, noun: str) -> list[str]:
        notes = [] if self.header else ["no header"]
        if self.title:
            first, last = self.title[0].first, self.title[-1].last
            where = f"{noun} {first}" if first == last else f"{noun}s {first}-{last}"
            notes.append(f"{where} taken as a title")
        return notes


def find_heading(lines: Sequence[Line], options: Options) -> Heading:
    if options.header == 0:
        return Heading(None, [], lines)
    if options.header is not None:
        for index, line in enumerate(lines):
            if line.first == options.header:
                return _under(lines, index)
        raise ValueError(
            f"header= gives row {options.header}, which is empty or is not among the first "
            f"{limits.HEAD_ROWS}; count from 1, or give 0 if there is no header"
        )
    known = _known_header(lines, options)
    if known is not None:
        return _under(lines, known)
    start = next((i for i, line in enumerate(lines) if _is_data(line, lines[i + 1 :])), 0)
    if start > 1 and all(map(is_unit, lines[start - 1].filled)) and lines[start - 2].width > 1:
        return _under(lines, start - 2)
    if start == 0 or _is_title(lines[start - 1], lines[start]):
        return Heading(None, lines[:start], lines[start:])
    return _under(lines, start - 1)


def _known_header(lines: Sequence[Line], options: Options) -> int | None:
    """The line that names the most columns, of those that have no data above them."""
    asked = [name for name in map(str, options.columns().values()) if not name.isdecimal()]
    best, most, settings = None, 0, False
    for index, line in enumerate(lines):
        if line.has_number:
            # A setting above the table, such as "Voltage, 200", starts with its label.
            if is_number(line.filled[0]) or (best is not None and len(lines[best].filled) > 1):
                break
            settings = True
            continue
        if best is not None and _is_units(line, lines[best]):
            continue
        roles = [exact_role(cell) for cell in line.filled]
        named = sum(bool(look_up(line.cells, name)) for name in asked)
        score = len(roles) - roles.count(None) + named
        timed = named or any(role_of(cell) in _GIVES_TIMES for cell in line.filled)
        if timed and score >= max(most + settings, 1) and not _repeats(line, lines[index + 1 :]):
            best, most, settings = index, score, False
    if best is None:
        return None
    # A title such as "Failure times" may stand over a header of unknown words.
    below = lines[best + 1 : best + 2]
    wider = below and lines[best].width == 1 < len(below[0].filled) and not below[0].has_number
    return None if wider else best


def _repeats(line: Line, below: Sequence[Line]) -> bool:
    """Whether the line holds a status that recurs beneath it, as no header does."""
    return any(
        words(cell) in STATUS_WORDS
        and any(other.cells[index : index + 1] == [cell] and other.has_number for other in below)
        for index, cell in enumerate(line.cells)
    ) and not any(exact_role(cell) == "time" for cell in line.filled)


def _is_data(line: Line, below: Sequence[Line]) -> bool:
    """Whether the line is data, if only mistyped: it must then be refused, not passed over."""
    if line.has_number or _repeats(line, below) or all(cell in MISSING for cell in line.cells):
        return True
    return any(_LIKE_A_NUMBER.match(cell) or is_clock(cell) for cell in line.filled) and (
        not below or below[0].has_number or any(map(is_clock, below[0].filled))
    )


def _is_title(line: Line, data: Line) -> bool:
    return line.width == 1 and len(data.filled) > 1


def _is_units(line: Line, header: Line) -> bool:
    return line.width <= header.width and all(map(is_unit, line.filled)) and line.filled != ["-"]


def _under(lines: Sequence[Line], index: int) -> Heading:
    """The heading whose header is this line, joined to any line of units beneath it."""
    header, body = lines[index], lines[index + 1 :]
    if body and _is_units(body[0], header):
        units = [cell.strip("()[]-") for cell in body[0].cells] + [""] * len(header.cells)
        cells = [f"{n} ({u})" if u else n for n, u in zip(header.cells, units, strict=False)]
        header, body = Line(header.first, body[0].last, cells), body[1:]
    return Heading(header, lines[:index], body)
