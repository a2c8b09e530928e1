"""Running a command, and how it ends."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from hlestim.cli.commands import parse
from hlestim.cli.messages import reword
from hlestim.cli.output import as_json, write

# A shell reports a program that a signal ended as 128 plus the signal's number.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status.

    Parameters
    ----------
    argv : list of str, optional
        The arguments after the program's name. The default is those of this process.

    Returns
    -------
    int
        0 for success, and 2 for bad input, which is explained in one line on standard error.

    Examples
    --------
    >>> main(["fit", "insulation", "--method", "mle", "--loc", "0", "--json"])
    {..."scale": 47.41612...}
    0
    """
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            _run(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        _abandon_output()
        return _PIPE_CLOSED
    except OSError as error:
        place = "" if error.filename is None else f"{error.filename!r}: "
        return _refuse(f"{place}{error.strerror or error}")
    except MemoryError:
        return _refuse("out of memory; give fewer units, samples or simulations")
    except OverflowError as error:
        return _refuse(f"a number is too large ({error})")
    except (ValueError, ImportError) as error:
        return _refuse(str(error))
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        write([f"hlestim: warning: {reword(' '.join(message.split()))}"], sys.stderr)
    return 0


def _run(argv: Sequence[str]) -> None:
    try:
        args = parse(argv)
    except SystemExit:  # --help and --version
        return _print([])
    command: Any = import_module(f"hlestim.cli.{args.command}")
    try:
        record = command.run(args)
    except (ValueError, TypeError) as error:
        raise ValueError(reword(str(error), vars(args).get("source", ""))) from None
    _print(as_json(record) if args.json else command.describe(record))


def _print(lines: list[str]) -> None:
    try:
        write(lines, sys.stdout)
    except OSError:
        _abandon_output()
        raise


def _abandon_output() -> None:
    """Keep Python from flushing a broken standard output again, noisily, as it exits."""
    if (stream := sys.__stdout__) is not None and stream is sys.stdout:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _refuse(message: str) -> int:
    write([f"hlestim: error: {message}"], sys.stderr)
    return 2
