import pytest

import hlestim


def test_compare_by_group(shell):
    groups = shell.json("compare lives.csv --by lot --family normal,weibull")["groups"]
    data = hlestim.LifeData([12, 25, 47, 66], scheme="4 of 5")
    expected = hlestim.compare(data, families=["normal", "weibull"])
    assert [row["aic"] for row in groups[1]["families"]] == pytest.approx(list(expected["aic"]))


def test_design_gives_the_exponential_closed_forms(shell):
    line = "design --candidates 2 of 3 --family exponential --loc 0 --planning-scale 60"
    record = shell.json(line)
    assert record["best_value"] == pytest.approx(1 / 2)
    assert record["results"][0]["duration"] == pytest.approx(60 / 3 + 60 / 2)


def test_design_top(shell):
    record = shell.json("design --n 10 --m 5 --top 3")
    assert (record["best_scheme"], record["n_schemes"]) == ("(4,3*0,1)", 126)
    assert len(record["results"]) == 3


def test_study_is_seeded_and_takes_a_known_value_for_true(shell):
    line = "study --censoring '4 of 6' --family exponential --loc 5 --true-scale 2 --method blue"
    record = shell.json(line)
    scale = record["results"][1]
    assert record["true"] == {"family": "exponential", "loc": 5, "scale": 2}
    assert abs(scale["mse"] - 2**2 / 4) < 4 * scale["mse_se"]
    assert shell.json(line) == record != shell.json(f"{line} --seed 1")
    assert shell.json(f"{line} --seed 1")["results"][1]["mse"] != scale["mse"]
