"""Text as people and programs save it."""

import pytest

EXPECTED = "1.5 20+ 1300.25"


@pytest.mark.parametrize(
    "text",
    [
        "time,status\r1.5,F\r20,S\r1300.25,F\r",
        "time,status\r\r\n1.5,F\r\r\n20,S\r\r\n1300.25,F\r\r\n\x1a",
        "sep=;\ntime;status\n1,5;F\n20;S\n1.300,25;F",
        'time,status\n"1,5",F\n20,S\n"1300,25",F',
        '"time", "status"\n"1.5", "F"\n"20", "S"\n"1,300.25", "F"',
        "time|status\n1.5|F\n20|S\n1'300.25|F",
        "time\tstatus\n1,5\tF\n20\xa0\tS\n1\u202f300,25\tF",
        ",,,\n,time,status,\n,1.5,F,\n,,,\n,20,S,\n,1300.25,F,,,\n",
        "Fan test, lab 3\nVoltage,200\nUnits,3\n\ntime,status\n1.5,F\n20,S\n1300.25,F",
        "Failure times\n2024-01-05\ntime,status\n1.5,F\n20,S\n1300.25,F",
        "Fan test\n1.5,F\n20,S\n1300.25,F",
        "Test 3 of the fans\ntime status\n1.5 F\n20 S\n1300.25 F",
        "time,status\n(h),\n1.5,F\n20,S\n1300.25,F",
        '"Time\n(h)",status\n1.5,F\n20,S\n1300.25,F',
        "time,status,notes\n1.5,F,a; b; 3\n20,S,c; 4\n1300.25,F,seal 3 worn; 5",
        "time,status\n1.5,F\n# the rig was moved\n20,S\n1300.25,F",
        "  Time (h)   Status\n   1.5  F\n  20\tS\n1300.25 F\n",
        "Failure time  Unit status\n1,5 F\n20 S\n1300,25 F",
        "Time to failure Status\n1.5 F\n20 S\n1300.25 F",
        "# time status\n1.5 F\n20 S\n1300.25 F",
        '"time" "status"\n"1" 1.5 "F"\n"2" 20 "S"\n"3" 1300.25 "F"',
        "time     status  notes\n1.5      F       seal worn\n20       S\n1300.25  F       ok",
        "failures  suspensions\n1.5       20\n1300.25",
        "suspensions  failures\n         20       1.5\n              1300.25",
        "1,5 F\n20 S\n1300,25 F",
        "Time to failure (h)\n1,5\n20+\n1300,25",
        "Fans, lab 3\nZeit\n1,5\n20+\n1 300,25",
        "1,5\n20+\n1300,25",
        "Fan test, 2024\ntime;status\n1,5;F\n20,0;S\n1300,25;F",
        "Failure times, lab 3\n1,5\tF\n20,0\tS\n1300,25\tF",
        'Fans;Serial;Note\n1,5;1;"two\nlines"\n20,0+;2;ok\n1300,25;3;ok',
        'failed "cycles to failure"\n1 1.5\n0 20\n1 1300.25',
        "event time\nTRUE 1.5\nFALSE 20\nTRUE 1300.25",
        "failed hours\n1 1.5\n0 20\n1 1300.25",
        'suspensions notes failures\n20,00 "seal worn" 1300,25\n*     é 1,5',
    ],
)
def test_dialect(units, text):
    assert units(text) == EXPECTED


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encoding(units, encoding):
    text = "Durée (µs)\tautre\n1.5\t7\n20+\t8\n1300.25\t9\n"
    assert units(text.encode(encoding), time="durée") == EXPECTED


@pytest.mark.parametrize(
    ("text", "named", "options", "expected"),
    [
        ('time\n"1,234"\n"2,500"', "decimal=", {"decimal": ","}, "1.234 2.5"),
        ("time\n1,234\n950", "decimal=", {"decimal": "."}, "950 1234"),
        ("time\n1,234\n2.5", "decimal=", {"decimal": "."}, "2.5 1234"),
        ("time;count\n1.234;1", "decimal=", {"decimal": ","}, "1234"),
        ("time\n950\n1.200", "decimal=", {"decimal": ","}, "950 1200"),
        ("12,5\n13,7", "decimal=", {"decimal": ","}, "12.5 13.7"),
        ("12,5\n13,7", "delimiter=", {"delimiter": ",", "time": 1, "count": 2}, "12x5 13x7"),
        ("12,1\n13,0", "delimiter=", {"failure_code": 1}, "12 13+"),
        ("Fan test\n12,1\n13,0", "delimiter=", {"failure_code": 1}, "12 13+"),
        ("failed time\n1 200\n1 300", "delimiter='space'", {"delimiter": "space"}, "200 300"),
        ("event time\n1 200\n1 300", "delimiter=';'", {"delimiter": ";"}, "1200 1300"),
        ("time,notes\n5,F\n6,F\n7,ok", "status='none'", {"status": "none"}, "5 6 7"),
        ("Life test\n1 300\n2 400", "delimiter=';'", {"delimiter": ";"}, "1300 2400"),
        ("34kV\n5\n6", "header=", {"header": 1}, "5 6"),
        ("time:count\n5:2\n6:1", "delimiter=", {"delimiter": ":"}, "5x2 6"),
        ("Ѓ\n5\n6".encode("cp1251"), "encoding=", {"encoding": "cp1251", "time": "ѓ"}, "5 6"),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(
    units, refusal, text, named, options, expected
):
    assert named in refusal(text)
    assert units(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time\n1,234\n2,5", "1.234 2.5"),
        ("time\n1,234\n0,125", "0.125 1.234"),
        ("time\n1,234\n2,500.5", "1234 2500.5"),
        ("time\n1.234\n2.345", "1.234 2.345"),
        ("start;end\n1,234;2,5", "1.234..2.5"),
        ("Time (h)\n1 300\n2 400", "1300 2400"),
        ("Failure time\n1 300\n1 400", "1300 1400"),
        ("Life test\n1 300;F\n2 400;S", "1300 2400+"),
        ("3,05\n4,5", "3.05 4.5"),
        ("time\n−1,5E+01\n,5", "-15 0.5"),
    ],
)
def test_one_cell_settles_the_decimal_mark_of_all(units, text, expected):
    assert units(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,count\n1,2\n1,5,2\n3,1", "line 3: '1,5,2' has more cells"),
        ('time,notes\n1,"open\n2,x\n3,y', "unclosed quotation mark"),
        ("time;count\n1.5;1\n2,5;1", "line 3, column 'time': '2,5' is not a number with '.'"),
        ("failures suspensions\n10 200\n 30\n", "write * in empty cells"),
        ("Unit ID time temp\n1 10 170\n2 20 180", "quote any name that holds a space"),
        ("time,status\n1,F\n# 2,F\n3,F", "line 3, column 'time': '# 2'"),
        (b"\xd0\xcf\x11\xe0abc", "save it as .xlsx"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"time\n1\n\0\0\0", "zero bytes"),
    ],
)
def test_refusal(refusal, text, message):
    assert message in refusal(text)


@pytest.mark.parametrize("delimiter", ";\t|")
def test_a_line_break_in_a_cell_does_not_make_decimal_commas_the_delimiter(units, delimiter):
    text = (
        "failures;Serial no.;notes;suspensions\n0,01;101;ok;0,01\n0,01;102;ok;0,03\n"
        '0,01;103;"two\nlines";0,01\n0,01;104;ok;\n'
    )
    assert units(text.replace(";", delimiter)) == "0.01x4 0.01+x2 0.03+"


def test_a_late_row_is_checked_like_an_early_one(units, refusal):
    rows = "time;status\n" + "1,234;F\n" * 40_000
    assert units(rows + "2,5;S") == "1.234x40000 2.5+"
    assert refusal(rows + "2,5;S\n\nx;F").startswith("line 40004, column 'time': 'x'")
    assert refusal(rows + "2;5;S").startswith("line 40002: ")
