"""What headers and status words mean."""

import re
import unicodedata

FAILED, SUSPENDED, LEFT = 0, 1, 2

STATUS_WORDS = {
    word: kind
    for kind, words in {
        FAILED: "f|fail|failed|failure|event|exact|observed|dead|died|uncensored",
        SUSPENDED: "s|c|susp|suspension|suspended|cens|censored|right censored|right|rc|running|"
        "removed|withdrawn|survived|alive",
        LEFT: "lc|left censored",
    }.items()
    for word in words.split("|")
}
#: Words which show that some units did not fail, in whatever column they stand.
SURVIVAL_WORDS = {"pass", "passed", "not failed", "no failure", "still running", "intact"} | {
    word
    for word, kind in STATUS_WORDS.items()
    if kind == SUSPENDED and word not in ("s", "c", "right")
}
TRUTH = {
    **dict.fromkeys(("1", "true", "t", "yes", "y"), True),
    **dict.fromkeys(("0", "false", "f", "no", "n"), False),
}
#: What people and programs write in a cell that has no value.
MISSING = (
    "",
    "*",
    "-",
    "–",
    "—",
    ".",
    "NA",
    "na",
    "N/A",
    "n/a",
    "NaN",
    "nan",
    "NAN",
    "NULL",
    "null",
)
SUMMARY = re.compile(r"(grand )?totals?|sum|mean|average|avg|median|min|max|sd|st(d ?)?dev|count")

_UNIT = (
    r"h|hrs?|hours?|min|mins|minutes?|secs?|seconds?|ms|days?|weeks?|months?|years|yrs?|"
    r"[km]?cycles?|km|kilomet(?:er|re)s|miles?|revs|revolutions|stunden|heures|horas"
)
_TIME = (
    r"times?|life|lives|lifetimes?|lifespan|age|duration|ttf|futime|runtime|mileage|distance|"
    rf"odometer|zeit|dauer|lebensdauer|temps|duree|tiempo|tempo|{_UNIT}"
)
_FAIL = r"fail|fails|failed|failures?|events?|observed|dead|died|deaths?|uncensored"
_SUSPEND = r"susp|suspended|suspensions?|(?:right )?censored|survivors?|survived|running"
_NUMBER = r"(?:n|no|num|number|count|qty|quantity|units)(?: of)?"
_UNITS = r"units|items|parts|specimens|samples|obs|observations"
_IN_UNITS = rf"(?: (?:in )?(?:{_TIME}|s|d))*"

# The first pattern that matches the whole header decides. "failed" and "suspended" may head a
# status, a count or times, and the roles ending in "?" need their cells to agree: see roles.py.
_ROLES = {
    role: re.compile(pattern)
    for role, pattern in {
        "start": rf"(?:interval )?(?:start|from|lower|left|begin|last inspect(?:ed|ion)|xl)"
        rf"(?: bound| limit)?{_IN_UNITS}",
        "end": rf"(?:interval )?(?:end|to|upper|right|stop|xr)(?: bound| limit)?{_IN_UNITS}",
        "failed": rf"(?:is |has )?(?:{_FAIL})(?: observed| flag| indicator| y n)?",
        "suspended": rf"(?:is |still )?(?:{_SUSPEND})(?: flag| indicator| y n)?",
        "suspensions": rf"(?:{_SUSPEND}|censoring)(?: at)?(?: (?:{_TIME})){_IN_UNITS}|"
        rf"(?:{_TIME}) (?:to|at|of) (?:{_SUSPEND})",
        "removed": rf"(?:{_NUMBER} )?(?:removed|removals?|withdrawn|withdrawals?)(?: units)?|"
        rf"r ?i?|{_NUMBER} (?:{_SUSPEND})",
        "count": rf"counts?|qty|quantity|freq|frequency|anzahl|sample weights?|number in state|"
        rf"{_NUMBER} (?:{_UNITS}|{_FAIL})|(?:units?|{_FAIL}) counts?",
        "count?": r"n|num|number|units|weights?",
        "rank": r"ranks?|failure (?:rank|order)",
        "rank?": r"i|order|order (?:no|number)",
        "status": r"(?:\w+ )?(?:status|censor|censoring|cens)(?: \w+)?|state(?: f or s)?|delta|"
        r"outcome|event type|f (?:or )?[sc]|left censored",
        "time": rf"(?:(?:{_FAIL}|survival|operating|running|run|test|service|state end) )?"
        rf"(?:{_TIME})(?: (?:to|at|of|until) (?:{_FAIL}))?{_IN_UNITS}|(?:{_FAIL}) at{_IN_UNITS}",
    }.items()
}
# Failing those, the first of these that occurs anywhere in the header decides.
_LOOSE_ROLES = {
    role: re.compile(rf"\b(?:{pattern})\b")
    for role, pattern in {
        "time": rf"(?:{_TIME})\d?",
        "count?": r"counts?|qty|quantity|(?:no|num|number) of",
        "status?": rf"{_FAIL}|{_SUSPEND}|broken?",
        "unrelated": r"id|serial|sn|s n|no|nr|number|index|row|unit|item|part|specimen|sample|"
        r"batch|lot|group|name|notes?|comments?|remarks?|date|year|sex|gender|site|operator|"
        r"model|line|rig|temp|temperature|voltage|volts?|load|stress|pressure|humidity|at risk",
    }.items()
}
_BRACKETS = re.compile(r"[(\[{][^)\]}]*[)\]}]")
_UNIT_CELL = re.compile(rf"[(\[].*[)\]]|(?:in )?(?:{_UNIT})|-", re.IGNORECASE)


def words(text: str) -> str:
    """The text as lower-case words, without accents or punctuation."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
    )
    return " ".join(re.findall(r"[^\W_]+", letters.casefold()))


def bare(header: str) -> str:
    """A header's words, without its units or legend."""
    return words(_BRACKETS.sub(" ", header[:200]))


def _spellings(header: str) -> tuple[str, str]:
    # The first keeps "tIME" whole, and the second splits "FailureTime".
    header = header[:200].replace("#", " number ", 1) if header[1:2] == " " else header[:200]
    return bare(header), bare(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))


def exact_role(header: str) -> str | None:
    """The role of a header in which every word is known."""
    if re.search(r"hz\b", header, re.IGNORECASE):  # a frequency that is no count
        return None
    names = _spellings(header)
    return next((r for name in names for r, form in _ROLES.items() if form.fullmatch(name)), None)


def role_of(header: str) -> str:
    """A role, or "unrelated" for what is surely not life data, or "" if the header says nothing."""
    role = exact_role(header)
    if role is not None:
        return role
    names = " | ".join(_spellings(header))
    found = (role for role, form in _LOOSE_ROLES.items() if form.search(names))
    return next(found, "unrelated" if header == "#" else "")


def names_failures(header: str) -> bool:
    return re.search(rf"\b(?:{_FAIL}|ttf)\b", " | ".join(_spellings(header))) is not None


def is_unit(cell: str) -> bool:
    """Whether a cell under a header only gives its unit."""
    return _UNIT_CELL.fullmatch(cell) is not None
