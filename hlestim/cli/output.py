"""Lines, tables and JSON that are safe on any terminal."""

import json
import math
import textwrap
from collections.abc import Collection, Mapping, Sequence
from typing import Any, TextIO, TypeAlias

#: A command's result, in plain Python values. It is what ``--json`` prints.
Record: TypeAlias = dict[str, Any]

WIDTH = 100


def printable(text: str) -> str:
    """The text with its control characters spelt out, so that a file cannot steer a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def write(lines: Sequence[str], stream: TextIO | None) -> None:
    if stream is not None:
        encoding = stream.encoding or "utf-8"
        for line in lines:
            text = line if line.isprintable() else printable(line)
            stream.write(text.encode(encoding, "backslashreplace").decode(encoding) + "\n")
        stream.flush()


def as_json(record: Record) -> list[str]:
    return json.dumps(_finite(record), indent=2, allow_nan=False).splitlines()


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def cell(value: Any, digits: int = 6) -> str:
    if value is None or value != value:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def hanging(label: str, text: str) -> list[str]:
    """The text after its label, continued below itself."""
    return textwrap.wrap(
        printable(text),
        WIDTH,
        initial_indent=label,
        subsequent_indent=" " * len(label),
        break_long_words=False,
        break_on_hyphens=False,
    )


def facts(entries: Mapping[str, str | None]) -> list[str]:
    """A line for each fact that has a value."""
    given = {name: text for name, text in entries.items() if text}
    width = max(map(len, given), default=0) + 2
    return [line for name, text in given.items() for line in hanging(name.ljust(width), text)]


def table(rows: Sequence[Sequence[str]], left: Collection[int] = (0,)) -> list[str]:
    """Columns aligned right, but for those in ``left``.

    A row that is shorter than the first is a name and a remark, which runs across the columns.
    """
    full = [row for row in rows if len(row) == len(rows[0])]
    widths = [max(map(len, column)) for column in zip(*full, strict=True)]
    widths[0] = max(len(row[0]) for row in rows)
    lines = []
    for row in rows:
        if len(row) < len(widths):
            lines += hanging(row[0].ljust(widths[0] + 2), row[1])
        else:
            cells = ((c.ljust if i in left else c.rjust)(widths[i]) for i, c in enumerate(row))
            lines.append("  ".join(cells).rstrip())
    return lines


def record_table(records: Sequence[Record], keys: Sequence[str], digits: int = 6) -> list[str]:
    """These keys of each record, with text aligned left."""
    rows = [[cell(record[key], digits) for key in keys] for record in records]
    left = [i for i, key in enumerate(keys) if any(isinstance(r[key], str) for r in records)]
    return table([keys, *rows], left)
