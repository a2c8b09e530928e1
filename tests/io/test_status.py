"""Status words and codes."""

import pytest


def table(header, *codes):
    return f"time;{header}\n" + "".join(f"{10 * i};{code}\n" for i, code in enumerate(codes, 1))


@pytest.mark.parametrize("failed", ["F", "fail", "FAILED", "Failure"])
@pytest.mark.parametrize(
    "suspended", ["s", "C", "Susp.", "Suspension", "CENSORED", "Running", "removed", "RC"]
)
def test_words(units, failed, suspended):
    assert units(table("status", failed, suspended)) == "10 20+"


@pytest.mark.parametrize(
    ("header", "failed", "suspended"),
    [
        ("failed", "1", "0"),
        ("EVENT", "1.0", "0,0"),
        ("observed", "TRUE", "FALSE"),
        ("Failed?", "yes", "No"),
        ("failed", "T", "F"),
        ("censored", "0", "1"),
        ("censored", "F", "T"),
        ("suspended", "n", "y"),
        ("censored", "Failed", "Censored"),
        ("status (1=failed)", "1", "0"),
        ("status (1 = censored, 2 = dead)", "2", "1"),
        ("censored (0=yes)", "1", "0"),
    ],
)
def test_a_header_settles_the_codes(units, header, failed, suspended):
    assert units(table(header, failed, suspended)) == "10 20+"


@pytest.mark.parametrize("header", ["status", "censor", "Censoring", "cens", "state", "delta"])
@pytest.mark.parametrize("codes", [(0, 1), (1, 2), (1, 1), ("yes", "no"), ("T", "F")])
def test_codes_are_never_guessed(refusal, header, codes):
    assert "failure_code=" in refusal(table(header, *codes))


@pytest.mark.parametrize("header", ["failed", "censored"])
def test_no_header_settles_one_and_two(refusal, header):
    assert "failure_code=" in refusal(table(header, 1, 2))


def test_f_alone_under_failed_could_be_false(refusal):
    assert "failure_code=" in refusal(table("failed", "F", "F"))


@pytest.mark.parametrize(
    ("codes", "failure_code", "expected"),
    [
        ((1, 2), 2, "10+ 20"),
        ((1, 2), "1", "10 20+"),
        (("True", "False"), 1, "10 20+"),
        (("Défaut", "OK"), "DÉFAUT", "10 20+"),
        (("seal", "shaft", "ok"), ["seal", "shaft"], "10 20 30+"),
        (("F", "Failed", "S", "running"), "f", "10 20 30+ 40+"),
    ],
)
def test_failure_code(units, codes, failure_code, expected):
    assert units(table("status", *codes), failure_code=failure_code) == expected


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        (table("status", "F", "S", "Fx"), None, "line 4, column 'status': 'Fx'"),
        (table("status", "F", "S", "Fx"), "F", "line 4, column 'status': 'Fx'"),
        (table("status", "F", ""), None, "line 3, column 'status': the empty cell"),
        (table("failed", 1, 0, 11), None, "line 4, column 'failed': '11'"),
        (table("status", 1, 11, 0, 0), 1, "line 3, column 'status': '11'"),
        (table("status", 1, "NA"), 1, "line 3, column 'status': 'NA'"),
        (table("status", 1, 0), 2, "never holds 2"),
        (table("result", "F", "S", "F?x"), None, "line 4, column 'result'"),
    ],
)
def test_a_stray_status_is_never_a_suspension(refusal, text, code, message):
    assert message in refusal(text, failure_code=code)
