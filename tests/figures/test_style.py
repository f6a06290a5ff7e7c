"""The text of a figure, its files, and the labels of return-period axes."""

import io
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

from relcore.figures import saving, style

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(autouse=True)
def _styled():
    with style.styled():
        yield


def sketch():
    """Markers inside the panel, on its edge, outside it and missing."""
    figure, (axes,) = style.panels("Harbour")
    axes.plot([0, 1, 2, 3.05, np.nan], [1, 2, 4, 3, 1], "^", color=style.RED, label="Peaks")
    axes.set(xlim=(0, 3), ylim=(0, 5))
    style.finish(axes, "Year", "Gust")
    style.legend(figure)
    return figure


def svg_of(figure):
    return ElementTree.fromstring(saving.as_file(figure, "svg"))


def texts(svg):
    return [text.text for text in svg.iter(f"{SVG}text")]


def test_a_figure_writes_each_text_once_and_anchors_it():
    svg = svg_of(sketch())
    along, up = ["0", "0.5", "1", "1.5", "2", "2.5", "3"], list("012345")
    assert texts(svg) == [*along, "Year", *up, "Gust", "Harbour", "Peaks"]
    styles = {text.text: text.get("style") for text in svg.iter(f"{SVG}text")}
    assert "text-anchor: middle" in styles["Year"]
    assert "text-anchor: end" in styles["5"]


def test_the_axis_line_is_at_the_edge_of_the_panel_in_a_png():
    figure = sketch()
    image = imread(io.BytesIO(saving.as_file(figure, "png")))
    box, (height, width, _) = figure.axes[0].get_position(), image.shape
    edge = image[round(height * (1 - box.y0)), round(width * box.x0) : round(width * box.x1), :3]
    assert edge.max() < 0.1


def test_files_have_the_same_bytes_each_time():
    first, second = (
        {ending: saving.as_file(sketch(), ending) for ending in ("svg", "png", "pdf")}
        for _ in range(2)
    )
    assert first == second


@pytest.mark.parametrize(
    ("longest", "labels"),
    [
        (100, "2 5 10 20 50 100"),
        (500.5, "2 5 10 20 50 100 200 500"),
        (2475, "2 5 10 20 50 100 200 500 1000 2000"),
        (10_000.5, "2 5 10 20 50 100 200 500 1000 10,000"),
        (1e6, "2 5 10 20 50 100 1000 10,000 100,000 1e6"),
    ],
)
def test_return_periods_are_labelled_as_engineers_quote_them(longest, labels):
    figure, (axes,) = style.panels("Harbour")
    axes.set_ylim(0, 1)
    style.return_period_axis(axes, longest)
    style.finish(axes, "Return period (years)", "Gust")
    written = texts(svg_of(figure))
    assert written[: written.index("Return period (years)")] == labels.split()


def test_a_short_logarithmic_axis_has_at_least_three_numbers():
    rng = np.random.default_rng(0)
    _, (axes,) = style.panels("Harbour")
    for low, ratio in zip(10 ** rng.uniform(-1, 3, 40), rng.uniform(1.05, 12, 40), strict=True):
        style.logarithmic(axes, "x", low, low * ratio)
        style.finish(axes, "Gust", "Frequency")
        assert 3 <= len(axes.get_xticks()) <= 7, (low, ratio)
