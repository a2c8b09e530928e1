"""How large a table may be. Each limit is checked before the work that it guards."""

MAX_ROWS = 20_000_000
MAX_CELLS = 200_000_000
#: For a file, and again for a workbook once it is unpacked.
MAX_BYTES = 2**30
#: The header and the delimiter are looked for in this many rows, not counting empty ones.
HEAD_ROWS = 200

_CURE = "keep only the columns needed, and merge equal rows into one with a count"


def check_shape(rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS:
        raise ValueError(f"the table is past the limit of {MAX_ROWS:,} rows; {_CURE}")
    if rows * columns > MAX_CELLS:
        raise ValueError(f"the table is past the limit of {MAX_CELLS:,} cells; {_CURE}")


def check_bytes(size: int, what: str = "the file") -> None:
    if size > MAX_BYTES:
        raise ValueError(f"{what} is past the limit of {MAX_BYTES:,} bytes; {_CURE}")
