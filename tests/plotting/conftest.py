import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure


@pytest.fixture
def ax():
    figure = Figure(figsize=(5, 4))
    FigureCanvasAgg(figure)
    return figure.subplots()


@pytest.fixture
def drawn(ax):
    """The (x, y) of the line with this name in the legend."""

    def find(label):
        (line,) = (line for line in ax.lines if line.get_label().startswith(label))
        return line.get_xydata().T

    return find


@pytest.fixture
def legend(ax):
    return lambda: [text.get_text() for text in ax.get_legend().get_texts()]
