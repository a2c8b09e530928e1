"""Deciding which column is what, or saying which option would."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from hlestim.io.numerals import CONVERT_CLOCKS, is_clock, is_number, is_numeric
from hlestim.io.options import COLUMN_OPTIONS, Options
from hlestim.io.status import codes_in, is_coded, is_worded
from hlestim.io.table import Column, Table, listing, look_up, quote
from hlestim.io.vocabulary import SURVIVAL_WORDS, bare, names_failures, role_of

Roles = dict[str, Column]

#: Each layout is a subset of one of these.
_LAYOUTS = (
    {"time", "status", "count", "removed"},
    {"time", "rank"},
    {"time", "suspensions"},
    {"start", "end", "count"},
)


def find_roles(table: Table, options: Options, groups: Sequence[Column]) -> Roles:
    """The column for each role that the table has, in the order of the options."""
    search = _Search(table, options, groups)
    search.intervals()
    search.times()
    search.companions()
    roles = {role: search.roles[role] for role in COLUMN_OPTIONS if role in search.roles}
    if not any(roles.keys() <= layout for layout in _LAYOUTS):
        found = ", ".join(f"{role} {column}" for role, column in roles.items())
        extra = [role for role in roles if role not in ("time", "start", "end")] or ["start"]
        cures = " or ".join(f"{role}='none'" for role in extra)
        raise ValueError(f"these columns do not go together: {found}; leave one out with {cures}")
    if options.failure_code is not None and "status" not in roles:
        raise ValueError("failure_code= was given, but no status was found; name it with status=")
    if options.on_test is not None and "rank" not in roles:
        raise ValueError(
            "on_test= goes with a column of ranks; name it with rank=, or state the scheme "
            "with censoring='11 of 12'"
        )
    return roles


def _whole(column: Column) -> bool:
    return bool(column.sample) and all(map(str.isdecimal, codes_in(column)))


def _consecutive(column: Column) -> bool:
    """Whether the values are 1, 2, 3, ... or 0, 1, 2, ... in some order."""
    codes = codes_in(column)
    return any(codes == set(map(str, range(first, first + len(codes)))) for first in (0, 1))


def _numbers_rows(column: Column) -> bool:
    """Whether the column counts up by one from row to row."""
    first = [column.entry(code) for code in column.codes[:100]]
    if len(first) < 2 or not all(map(str.isdecimal, first)):
        return False
    return bool((np.diff(np.array(first, float)) == 1).all())


def _holds_times(column: Column) -> bool:
    """Whether a column headed like "failures" or "censored" lists times rather than marks."""
    if not column.sample:
        return True
    plural = bare(column.name).endswith("s")
    return is_numeric(column) and "0" not in codes_in(column) and (plural or not is_coded(column))


class _Search:
    """The roles settled so far, and the columns still free, with what their headers suggest."""

    def __init__(self, table: Table, options: Options, groups: Sequence[Column]) -> None:
        self.table, self.options = table, options
        self.roles: Roles = {}
        self.settled: set[str] = set()
        names = [column.name for column in table.columns]
        self.headed = any(names) and not all(map(str.isdecimal, names))
        for role, reference in options.columns().items():
            self.settled.add(role)
            if str(reference).lower() == "none" and role != "time" and not look_up(names, "none"):
                continue
            column = table.find(role, reference)
            for other, taken in (*self.roles.items(), *(("by", group) for group in groups)):
                if taken is column:
                    raise ValueError(f"{other}= and {role}= both name column {column}")
            self.roles[role] = column
        taken_columns = {*self.roles.values(), *groups}
        self.free = {c: role_of(c.name) for c in table.columns if c not in taken_columns}
        self.free = {c: hint for c, hint in self.free.items() if c.name or c.sample}

    def headed_as(self, *hints: str) -> list[Column]:
        return [column for column, hint in self.free.items() if hint in hints]

    def take(self, role: str, candidates: Sequence[Column]) -> None:
        """Give the role to its one candidate, unless it is settled."""
        if role in self.settled or not candidates:
            return
        if len(candidates) > 1:
            raise ValueError(
                f"columns {listing(map(str, candidates))} could each be the {role}; "
                f"choose one with {role}="
            )
        self.roles[role] = candidates[0]
        self.settled.add(role)
        del self.free[candidates[0]]

    def ask(self, column: Column, role: str, what: str, also: str = "") -> NoReturn:
        raise ValueError(
            f"column {column} could be {what}; if it is, pass {role}={column}{also}, "
            f"and if not, {role}='none'"
        )

    def intervals(self) -> None:
        given = [role for role in ("start", "end") if role in self.roles]
        if not given and self.settled & {"time", "start", "end"}:
            return
        ends = {role: self.headed_as(role) for role in ("start", "end") if role not in given}
        if not given:
            if not all(ends.values()):
                return
            both = [column for found in ends.values() for column in found]
            times = [column for column in self.headed_as("time") if is_numeric(column)]
            if times and not all(is_numeric(c) or not c.sample for c in both):
                return  # the dates between which a time was run up
            if times:
                raise ValueError(
                    f"the lives could be column {times[0]} or the intervals in columns "
                    f"{listing(map(str, both))}; choose with time=, or with start= and end="
                )
        for role, found in ends.items():
            self.take(role, found)
            if role not in self.roles:
                raise ValueError(f"an interval needs both ends; name a column with {role}=")
        self.settled.add("time")
        if not self.headed_as("count"):
            self.take("count", [c for c in self.headed_as("failed") if not is_coded(c)])

    def times(self) -> None:
        if "time" in self.settled:
            return
        named = self.headed_as("time")
        ends = [column for column in self.headed_as("end") if is_numeric(column)]
        numeric = [column for column in named if any(map(is_number, column.sample))]
        self.take("time", numeric or named[:1] or ends or self._unnamed_times())
        if "time" in self.roles:
            return
        for column in self.table.columns:
            if column.sample and is_clock(column.sample[0]):
                raise ValueError(
                    f"column {column} holds dates or durations such as {quote(column.sample[0])}, "
                    f"and no column holds lives; {CONVERT_CLOCKS}"
                )
        raise ValueError(
            f"found no times in {self.table.title}, whose columns are "
            f"{listing(map(str, self.table.columns))}; name them with time=, or set delimiter= "
            "or header="
        )

    def _unnamed_times(self) -> list[Column]:
        """The columns that could hold the times, when no header says that it does."""
        alone = len(self.free) == 1 and not self.roles
        if alone and self.headed_as("", "unrelated", "count?", "status?", "failed"):
            return [column for column in self.free if any(map(is_number, column.sample))]
        numeric = [column for column in self.free if is_numeric(column)]
        failures = [c for c in self.headed_as("failed") if _holds_times(c)]
        unknown = [c for c in numeric if self.free[c] in ("", "status?")]
        if self.headed:
            unknown = [c for c in unknown if c.name or not _numbers_rows(c)]
        plausible = [c for c in unknown + failures if c.sample and not is_coded(c)]
        return plausible or failures or unknown

    def companions(self) -> None:
        self._suspensions()
        failed, suspended = self.headed_as("failed"), self.headed_as("suspended")
        removed = [c for c in self.headed_as("removed") if is_numeric(c) or len(c.name) > 2]
        self.take("removed", removed)
        self.take("count", self.headed_as("count"))
        tallies = suspended or "removed" in self.roles
        if failed and tallies and not self.settled & {"status", "count"}:
            # A life table: so many failed and so many were withdrawn at each time.
            if all(map(_whole, failed + suspended)) and self.options.failure_code is None:
                self.take("count", failed)
                self.take("removed", suspended)
        elif "count" in self.roles and names_failures(self.roles["count"].name):
            self.take("removed", [column for column in suspended if _whole(column)])
        self._status()
        self._rank()
        self._doubtful_count()

    def _suspensions(self) -> None:
        """A second column of times, beside those of the failures."""
        time = self.roles.get("time")
        if time is None or "suspensions" in self.settled:
            return
        found = self.headed_as("suspensions")
        found += filter(_holds_times, self.headed_as("suspended"))
        ragged = any(c.missing[c.codes].any() for c in (time, *found))
        if found and (role_of(time.name) == "failed" or (names_failures(time.name) and ragged)):
            self.take("suspensions", found)
        for column in found if names_failures(time.name) else self.headed_as("suspensions"):
            if column in self.free:
                self.ask(column, "suspensions", "the times of further units, which did not fail")

    def _status(self) -> None:
        named = self.headed_as("status", "failed", "suspended")
        # A column of remarks may be headed "Failure" or "Test status" beside the real status.
        self.take("status", [c for c in named if is_coded(c) or is_worded(c)] or named)
        if "status" in self.settled:
            return
        unknown = self.headed_as("", "status?")
        self.take("status", [column for column in unknown if is_worded(column)])
        coded = [column for column in unknown if is_coded(column)]
        if self.options.failure_code is not None:
            self.take("status", [column for column in coded if len(column.sample) > 1] or coded)
        if self.settled & {"status", "removed", "suspensions", "start"}:
            return
        for column in self.headed_as("", "status?", "unrelated"):
            if self._may_be_status(column):
                self.ask(column, "status", "a status", " with failure_code=")

    def _may_be_status(self, column: Column) -> bool:
        """Whether ignoring the column could turn suspensions into failures."""
        codes, hint = codes_in(column), self.free[column]
        if codes & SURVIVAL_WORDS or (hint == "status?" and is_coded(column)):
            return True
        if len(codes) < 2 or (self.headed and not column.name and _numbers_rows(column)):
            return False
        # F and M, or lots C and F, are too common to be taken for a status.
        worded = is_worded(column) and not codes <= {"f", "m", "c"}
        return worded or (hint != "unrelated" and (is_coded(column) or "ok" in codes))

    def _rank(self) -> None:
        alone = self.roles.keys() == {"time"}
        for column in self.headed_as("rank", "rank?"):
            if "rank" in self.settled or not _whole(column):
                continue
            certain = self.free[column] == "rank" or self.options.on_test is not None
            if alone and certain:
                self.take("rank", [column])
            elif not _consecutive(column) and (alone or certain):
                self.ask(column, "rank", "the ranks of the failures seen")

    def _doubtful_count(self) -> None:
        """A count under a header that could also be a serial number's or the sample size's."""
        if "count" in self.settled or self.roles.keys() & {"rank", "suspensions"}:
            return
        for column in filter(_whole, self.headed_as("count?", *([] if self.headed else [""]))):
            name = column.name.casefold()
            if codes_in(column) == {"1"} or (name.startswith("num") and _numbers_rows(column)):
                continue
            if name in ("n", "units") and len(column.sample) > 1 and not _numbers_rows(column):
                self.take("count", [column])
                return
            self.ask(column, "count", "the number of units in each row")
