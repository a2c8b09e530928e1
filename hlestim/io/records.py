"""The cells of the chosen columns as numbers, and any selection of their rows as `LifeData`."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hlestim._typing import Array
from hlestim.censoring.life_data import LifeData, shorten
from hlestim.censoring.schemes import MultiplyTypeII, Scheme, ranked
from hlestim.censoring.text import as_scheme
from hlestim.io.numerals import decimal_mark, is_numeric, read_ends, read_times, read_whole
from hlestim.io.options import Options
from hlestim.io.roles import Roles, find_roles
from hlestim.io.status import read_status
from hlestim.io.table import Column, Table, listing
from hlestim.io.vocabulary import FAILED, LEFT, SUMMARY, SUSPENDED, words

_KINDS = (
    ("failures", "failure_counts", FAILED),
    ("right", "right_counts", SUSPENDED),
    ("left", "left_counts", LEFT),
)


class Records:
    """One array per role, row by row, and an account of how they were read."""

    def __init__(self, table: Table, options: Options, groups: Sequence[Column] = ()) -> None:
        self.roles = roles = find_roles(table, options, groups)
        self.on_test = options.on_test
        self.scheme = None if options.censoring is None else as_scheme(options.censoring)
        self.values: dict[str, Array] = {}
        ignored = [c for c in table.columns if c not in (*roles.values(), *groups) and c.sample]
        _refuse_summaries(table, roles, ignored)
        numeric = [column for role, column in roles.items() if role != "status"]
        decimal = options.decimal or decimal_mark(table, numeric)
        parts = {role: f"{role} from column {column}" for role, column in roles.items()}
        if table.delimiter == " ":
            _refuse_short_rows(table, roles)
        if "start" in roles:
            self._read_intervals(decimal)
        else:
            self._read_times(decimal)
        for role in ("count", "removed", "rank"):
            if role in roles:
                self.values[role] = read_whole(roles[role], decimal, least=int(role == "rank"))
        if "status" in roles:
            parts["status"] += f" ({self._read_status(options)})"
        notes = [", ".join(parts.values()), *self._remarks(), *self._holes(), *table.notes]
        notes += ["decimal commas"] if decimal == "," else []
        notes += [f"columns ignored: {listing(map(str, ignored))}"] if ignored else []
        self.account = f"{table.title}: {'; '.join(notes)}"

    def _read_intervals(self, decimal: str) -> None:
        start = self.values["start"] = read_ends(self.roles["start"], decimal, -np.inf)
        end = self.values["end"] = read_ends(self.roles["end"], decimal, np.inf)
        check = self.roles["end"].check
        check(np.isinf(start) & np.isinf(end), "leaves both ends open; give one, or remove the row")
        check(end < start, "is before the start of its interval; correct one of them")

    def _read_times(self, decimal: str) -> None:
        roles, values = self.roles, self.values
        gaps = bool(roles.keys() & {"rank", "suspensions"})
        values["time"], values["kind"] = read_times(roles["time"], decimal, gaps=gaps)
        if "rank" in roles:
            roles["time"].check(
                values["kind"] != FAILED,
                "is censored, but only failures have ranks; leave it empty, or pass rank='none'",
            )
        if "suspensions" in roles:
            column = roles["suspensions"]
            values["suspensions"], kinds = read_times(column, decimal, gaps=True)
            column.check(kinds == LEFT, "is marked as left-censored among suspensions; correct it")

    def _read_status(self, options: Options) -> str:
        kinds, meaning = read_status(self.roles["status"], options)
        marks = self.values["kind"]
        self.roles["time"].check(
            (marks != FAILED) & (marks != kinds), "has a mark that its status contradicts"
        )
        self.values["kind"] = kinds
        return meaning

    def _remarks(self) -> list[str]:
        """What counted as a failure, where no column says."""
        if self.roles.keys() & {"status", "start"}:
            return []
        kinds = self.values["kind"]
        meanings = {SUSPENDED: "+ or * marks a suspension", LEFT: "- marks a left-censored time"}
        marks = [meaning for kind, meaning in meanings.items() if (kinds == kind).any()]
        if "count" in self.roles:
            return marks or [f"column {self.roles['count']} counts failures"]
        return marks or [f"each time in column {self.roles['time']} is a failure"]

    def _holes(self) -> Iterator[str]:
        """Ragged columns end in empty cells, but one higher up may be a lost time."""
        for role in ("time", "suspensions") if "suspensions" in self.roles else ():
            present = np.flatnonzero(~np.isnan(self.values[role]))
            holes = present[-1] + 1 - len(present) if len(present) else 0
            if holes:
                yield f"no time in {holes:,} of the cells amid column {self.roles[role]}"

    def life_data(self, rows: Array | slice, source: str) -> LifeData:
        values = {role: array[rows] for role, array in self.values.items()}
        scheme = self.scheme
        arguments: dict[str, Any] = {}
        if "rank" in values:
            arguments["failures"], scheme = self._ranked(values, rows)
        else:
            arguments = _by_kind(values)
        if scheme is not None and "rank" not in values:
            _require_agreement(LifeData(**arguments), scheme)
        return LifeData(**arguments, scheme=scheme, source=source)

    def _ranked(self, values: dict[str, Array], rows: Array | slice) -> tuple[Array, Scheme]:
        """The failures seen, in order of rank, and their scheme."""
        order = np.argsort(values["rank"], kind="stable")
        ranks, times = values["rank"][order].astype(np.int64), values["time"][order]
        seen = np.flatnonzero(~np.isnan(times))

        def check(role: str, bad: Array, problem: str) -> None:
            if len(bad):
                everything = np.arange(len(self.values[role]))
                self.roles[role].refuse(everything == everything[rows][order[bad[0]]], problem)

        check("rank", np.flatnonzero(np.diff(ranks) == 0) + 1, "repeats a rank; give each once")
        check("time", seen[1:][np.diff(times[seen]) < 0], "is below the time of an earlier rank")
        if not len(seen):
            raise ValueError(f"column {self.roles['time']} holds no times")
        listed = np.isnan(times[-1]) or len(seen) < len(ranks) == ranks[-1]
        n = self.on_test or (self.scheme and self.scheme.n) or (listed and int(ranks[-1]))
        if not n:
            raise ValueError(
                f"the ranks in column {self.roles['rank']} do not say how many units were on test; "
                "pass on_test=, or rank='none' if every unit is listed"
            )
        check("rank", np.flatnonzero(ranks > n), f"is more than the {n:,} units on test")
        first, last = int(ranks[seen[0]]), int(ranks[seen[-1]])
        unbroken = last - first + 1 == len(seen)
        scheme = ranked(n, ((first, last),)) if unbroken else MultiplyTypeII(n, ranks[seen])
        if self.scheme not in (None, scheme):
            raise ValueError(
                f"the ranks give the scheme '{shorten(scheme)}', which censoring= contradicts; "
                "pass on_test= instead"
            )
        return times[seen], scheme


def _by_kind(values: dict[str, Array]) -> dict[str, Any]:
    """The arguments of `LifeData`."""
    arguments: dict[str, Any] = {}
    counts = values.get("count")
    if "start" in values:
        start, end = values["start"], values["end"]
        times = np.where(start == -np.inf, end, start)
        shapes = [start == end, end == np.inf, start == -np.inf]
        kinds = np.select(shapes, [FAILED, SUSPENDED, LEFT], -1)
        between = kinds < 0
        arguments["intervals"] = np.column_stack([start[between], end[between]])
        arguments["interval_counts"] = None if counts is None else counts[between]
    else:
        times, kinds = values["time"], values["kind"]
    removed = values.get("removed")
    if removed is not None and (kinds == FAILED).all():
        arguments["removals"] = removed
    elif removed is not None or "suspensions" in values:
        further = values.get("suspensions", times)
        if removed is not None:
            further = np.where(removed > 0, times, np.nan)
            counts = np.concatenate([np.ones(len(times)) if counts is None else counts, removed])
        kinds = np.concatenate([kinds, np.full(len(further), SUSPENDED, np.int8)])
        times = np.concatenate([times, further])
    present = ~np.isnan(times)
    if not present.any() or not (counts is None or counts.any() or np.any(removed)):
        raise ValueError("the table holds no units: every count is 0, or every time is missing")
    for name, count_name, kind in _KINDS:
        chosen = present & (kinds == kind)
        arguments[name] = times[chosen]
        arguments[count_name] = None if counts is None else counts[chosen]
    return arguments


def _require_agreement(data: LifeData, scheme: Scheme) -> None:
    """Refuse in the reader's terms what `LifeData` would refuse in those of ``fit``."""
    if data.n_failures != scheme.m:
        raise ValueError(
            f"the table holds {data.n_failures:,} failures, but the scheme '{shorten(scheme)}' "
            f"observes {scheme.m:,}; correct censoring=, or leave it out"
        )
    if data.n > data.n_failures and data.scheme != scheme:
        raise ValueError(
            f"the table has censored units of its own, which the scheme '{shorten(scheme)}' "
            "contradicts; leave out censoring="
        )


def _refuse_short_rows(table: Table, roles: Roles) -> None:
    """Spaces cannot show which cell a short row lacks, so only a note may be left out."""
    for column in table.columns:
        if column in roles.values() or is_numeric(column) or not column.sample:
            column.check(
                column.empty[column.codes],
                "leaves the row short, and spaces cannot show which cell is missing; write * in "
                "empty cells, and quote any name that holds a space",
            )


def _refuse_summaries(table: Table, roles: Roles, ignored: Sequence[Column]) -> None:
    """Refuse a total or a mean under the data, which would pass for one more unit."""
    first = min(column.position for column in roles.values())
    rows = len(table.labels)
    for column in (column for column in ignored if column.position < first):
        for row in range(max(rows - 8, 1), rows):
            code = column.codes[row]
            if SUMMARY.fullmatch(words(column.entry(code))) and (column.codes == code).sum() == 1:
                column.refuse(column.codes == code, "marks a summary, not a unit; remove the row")
