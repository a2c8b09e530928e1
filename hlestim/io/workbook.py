"""One sheet of an .xlsx workbook as a `Table`."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from typing import Any

import numpy as np

from hlestim._typing import Array
from hlestim.io import limits
from hlestim.io.frames import as_cell
from hlestim.io.heading import Heading, Line, find_heading
from hlestim.io.numerals import is_clock
from hlestim.io.options import Options
from hlestim.io.table import Row, Table, flatten, gather, listing, look_up, quote

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def read_workbook(data: bytes, title: str, options: Options) -> Table:
    try:
        import openpyxl
    except ImportError:
        raise ImportError(
            'reading a workbook needs openpyxl: run pip install ".[excel]" in the hlestim '
            "checkout, or pip install openpyxl"
        ) from None
    with _as_refusal(title):
        archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
    limits.check_bytes(sum(m.file_size for m in archive.infolist()), "the unpacked workbook")
    with archive, warnings.catch_warnings(), ExitStack() as stack:
        # openpyxl warns of styles and extensions that it drops; none of them holds a value.
        warnings.filterwarnings("ignore", module="openpyxl")
        with _as_refusal(title):
            views = [True, False] if _has_formulas(archive) else [True]
            books = [
                stack.enter_context(
                    closing(openpyxl.load_workbook(io.BytesIO(data), True, data_only=values))
                )
                for values in views
            ]
        name = _choose_sheet(books, title, options)
        heading = find_heading(_head(books, name, title), options)
        columns, numbers = gather(heading.names, _blocks(_rows(books, name, title), heading))
    return Table(f"{title}, sheet {quote(name)}", columns, "row", numbers, heading.notes("row"))


@contextmanager
def _as_refusal(title: str) -> Iterator[None]:
    """A damaged workbook raises whatever its zip, XML or cell parser happens to meet."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(
            f"{title} is damaged or is not an .xlsx workbook; save it again as .xlsx or CSV"
        ) from error


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    for name in archive.namelist():
        if "worksheets/" in name:
            with archive.open(name) as member:
                tail = b""
                while chunk := member.read(2**20):
                    if _FORMULA.search(tail + chunk):
                        return True
                    tail = chunk[-32:]
    return False


def _choose_sheet(books: list[Any], title: str, options: Options) -> str:
    sheets = books[0].worksheets
    names: list[str] = [sheet.title for sheet in sheets]
    if options.sheet is not None:
        found = look_up(names, options.sheet)
        if len(found) != 1:
            raise ValueError(
                f"{title} has no sheet {options.sheet!r}; give sheet= one of "
                f"{listing(map(quote, names), 20)}, or a position counted from 1"
            )
        return names[found[0]]
    visible = [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]
    if len(visible) > 1:
        visible = [name for name in visible if _holds_data(_head(books, name, title))]
    if len(visible) != 1:
        problem = "several sheets" if visible else "no visible sheet"
        raise ValueError(
            f"{title} has {problem} with data; give sheet= one of "
            f"{listing(map(quote, visible or names), 20)}"
        )
    return str(visible[0])


def _holds_data(lines: list[Line]) -> bool:
    """One number or date, as on a cover sheet, is not a table."""
    return sum(line.has_number or any(map(is_clock, line.filled)) for line in lines) > 1


def _head(books: list[Any], name: str, title: str) -> list[Line]:
    lines = (Line.of(number, number, row) for number, row in _rows(books, name, title))
    return list(islice((line for line in lines if line.filled), limits.HEAD_ROWS))


def _blocks(
    rows: Iterator[tuple[int, Row]], heading: Heading
) -> Iterator[tuple[Array, Array, Array]]:
    first = heading.skip + 1
    body = (row for number, row in rows if number > heading.skip)
    for cells, lengths in flatten(body, heading.width):
        yield cells, lengths, first + np.arange(len(lengths))
        first += len(lengths)


def _rows(books: list[Any], name: str, title: str) -> Iterator[tuple[int, Row]]:
    """The rows with their numbers, and without the empty cells at their ends."""
    cells = 0
    for number, values in enumerate(_values([book[name] for book in books], title), 1):
        cells += len(values)
        limits.check_shape(number - limits.HEAD_ROWS, cells // number)
        row = list(map(as_cell, values)) if values.count(None) < len(values) else []
        while row and row[-1] == "":
            row.pop()
        yield number, row


def _values(sheets: list[Any], title: str) -> Iterator[Any]:
    with _as_refusal(title):
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs declare too few rows
        if len(sheets) == 1:
            yield from sheets[0].iter_rows(values_only=True)
            return
        # A formula that was never calculated has no value, and must not pass for an empty cell.
        for row, formulas in zip(sheets[0].rows, sheets[1].rows, strict=True):
            yield [
                "=formula with no saved value"
                if cell.value is None and cell.data_type == "n" and formula.data_type == "f"
                else cell.value
                for cell, formula in zip(row, formulas, strict=True)
            ]
