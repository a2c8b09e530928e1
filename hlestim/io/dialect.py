"""Finding the delimiter and the header of a text file from its first lines."""

import csv
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from hlestim.io.heading import Heading, Line, find_heading
from hlestim.io.numerals import is_number
from hlestim.io.options import Options
from hlestim.io.table import quote
from hlestim.io.vocabulary import STATUS_WORDS, exact_role, words

#: The delimiter of a file with one column: a character that no text holds.
SINGLE = "\x1f"
#: In order of preference: a comma or a space may well be part of a cell.
_CANDIDATES = ("\t", ";", "|", ",", " ")
#: A name as one word with its units, and as words that only two spaces or more can part.
_NAMES = (r'(?:"[^"]*"|\S+)(?:\s+[(\[][^)\]]*[)\]])?', r"\S+(?: \S+)*")
_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"\s*[-+−]?\d[\d.' \xa0\u202f]*,\d[\d,.]*(?:[eE][-+]?\d+)?\s*[-+*]?\s*")


def split(lines: Iterable[str], delimiter: str, *, strict: bool = False) -> Any:
    """A reader of the lines' cells. Any run of white space is one space."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def find_dialect(head: Sequence[str], options: Options) -> tuple[str, Heading]:
    """The delimiter, and the heading that it gives."""
    hint = _HINT.fullmatch(head[0]) if head else None
    stated = options.delimiter or (hint[1] if hint else None)
    if stated is not None:
        return stated, _heading(head, stated, options)
    headings = {mark: _heading(head, mark, options) for mark in (*_CANDIDATES, SINGLE)}
    best = max(headings, key=lambda mark: _merit(mark, headings[mark]))
    if best in (",", SINGLE):
        best = _comma_or_single(head, headings[","], headings[SINGLE], options) or best
    return best, headings[best]


def _heading(head: Sequence[str], delimiter: str, options: Options) -> Heading:
    reader, lines, last = split(head, delimiter), [], 0
    with suppress(csv.Error):  # the reading proper reports it, if this delimiter is chosen
        for row in reader:
            lines.append(Line.of(last + 1, reader.line_num, row))
            last = reader.line_num
    heading = find_heading([line for line in lines if line.filled], options)
    header, title, body = heading
    if header is None or not body or delimiter not in " \t":
        return heading
    names = _names(head[header.first - 1], header, body, delimiter)
    # Times with status words need no header, so a sentence above them can only be a title.
    evident = all(line.width == 2 and words(line.cells[1]) in STATUS_WORDS for line in body)
    if delimiter == " " and evident and len(names) > 2 and options.header is None:
        return Heading(None, [*title, header], body)
    return Heading(header._replace(cells=names), title, body)


def _names(text: str, header: Line, body: Sequence[Line], delimiter: str) -> list[str]:
    """The header's names, where white space does not part them as it does the data."""
    names, width = header.cells, max(line.width for line in body)
    if delimiter == " ":
        text = text.strip().removeprefix("#") if len(names) > width else text  # as NumPy writes it
        if exact_role(text) == "time":
            return [text]
        spaced, wide = ([n.strip('"') for n in re.findall(name, text)] for name in _NAMES)
        names = wide if len(spaced) > width == len(wide) else spaced
    # R and pandas number the rows, and give that column no name.
    labels = [line.cells[0] for line in body]
    numbered = any(labels == list(map(str, range(i, i + len(body)))) for i in (0, 1))
    return ["", *names] if numbered and 1 < len(names) == width - 1 else names


def _merit(delimiter: str, heading: Heading) -> tuple[bool, int, bool, float]:
    """How well a delimiter explains the lines."""
    numeric = [line for line in heading.body if line.has_number]
    parted = [line for line in numeric if len(line.cells) > 1]
    if delimiter != SINGLE and 2 * len(parted) <= len(numeric):
        # Only a header shows the delimiter of rows that are cut short, or that hold no number.
        named = delimiter != " " or all(map(exact_role, heading.names))
        if not (len(heading.names) > 1 and named and (parted or not numeric)):
            return False, 0, False, 0
    if heading.header is not None:
        fits = all(line.width <= len(heading.names) for line in numeric)
        return True, len(numeric), fits, float(fits and len(heading.names) > 1)
    cells = [cell for line in numeric for cell in line.filled]
    clean = sum(is_number(cell) or words(cell) in STATUS_WORDS for cell in cells)
    return True, len(numeric), False, clean / len(cells) if cells and delimiter in ", " else 1


def _comma_or_single(
    head: Sequence[str], parted: Heading, whole: Heading, options: Options
) -> str | None:
    """Whether lines such as 12,5 are two cells or one number; None if there are no such lines."""
    texts = [head[line.first - 1] for line in whole.body if line.has_number]
    commas = [text for text in texts if _DECIMAL_COMMA.fullmatch(text)]
    if len(parted.names) > 1 or not commas or len(texts) < sum(p.has_number for p in parted.body):
        return None
    if options.decimal == "," or options.expects_columns():
        return SINGLE if options.decimal == "," else ","
    tails = {text.strip().partition(",")[2] for text in commas}
    if len(commas) < len(texts) or any(re.match(r"0\d", tail) for tail in tails):
        return SINGLE
    # One name is the header of one column, unless it may be a title over times and status codes.
    if whole.header and (exact_role(whole.names[0]) or not tails <= {"0", "1", "2"}):
        return SINGLE
    raise ValueError(
        f"with no header to tell, {quote(commas[0].strip())} could be one number or two columns; "
        "pass decimal=',' for one number, or delimiter=',' for two columns"
    )
