import pytest

from hlestim import datasets


@pytest.mark.parametrize(
    ("name", "n", "m", "total"),
    [
        ("insulation", 12, 12, 807.3),
        ("Electronic_Units", 20, 14, 2129.191),
        ("rao-50", 50, 50, 1693.0847),
        ("insulating fluid", 19, 8, 24.72),
    ],
)
def test_each_data_set_has_its_times_scheme_and_source(name, n, m, total):
    data = datasets.load(name)
    assert (data.scheme.n, data.scheme.m) == (n, m)
    assert data.failures.sum() == pytest.approx(total)
    assert "(" in data.source


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(ValueError, match="Did you mean 'insulation'"):
        datasets.load("insulaton")
