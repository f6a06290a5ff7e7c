"""The Matplotlib hooks on which figures rely, and the labels of return-period axes."""

import io
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.axes import Axes
from matplotlib.axis import Tick
from matplotlib.image import imread

from relcore.figures import saving, style

SVG, HREF = "{http://www.w3.org/2000/svg}", "{http://www.w3.org/1999/xlink}href"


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
    return ElementTree.fromstring(saving.save("sketch", figure, [])["figures/sketch.svg"])


def texts(svg):
    return [text.text for text in svg.iter(f"{SVG}text")]


@pytest.mark.parametrize("hook", ["_init_axis", "_gen_axes_spines"])
def test_matplotlib_still_has_the_hooks_that_panels_override(hook):
    assert callable(getattr(Axes, hook))


def test_a_panel_makes_no_ticks_or_spines_from_creation_to_file(monkeypatch):
    monkeypatch.setattr(Tick, "__init__", lambda *_, **__: pytest.fail("Matplotlib made a tick"))
    figure = sketch()
    assert len(saving.save("sketch", figure, ["png", "pdf"])) == 3
    assert not figure.axes[0].spines


def test_the_frame_writes_each_text_once_and_anchors_it():
    svg = svg_of(sketch())
    along, up = ["0", "0.5", "1", "1.5", "2", "2.5", "3"], list("012345")
    assert texts(svg) == ["Harbour", *along, *up, "Year", "Gust", "Peaks"]
    styles = {text.text: text.get("style") for text in svg.iter(f"{SVG}text")}
    assert "text-anchor: middle" in styles["Year"]
    assert "text-anchor: end" in styles["5"]


def test_the_frame_draws_its_axis_line_at_the_edge_of_the_panel_in_a_png():
    figure = sketch()
    image = imread(io.BytesIO(saving.save("sketch", figure, ["png"])["figures/sketch.png"]))
    box, (height, width, _) = figure.axes[0].get_position(), image.shape
    edge = image[round(height * (1 - box.y0)), round(width * box.x0) : round(width * box.x1), :3]
    assert edge.max() < 0.1


def markers(svg):
    """Each marker's place, outline, colour and clipping rectangle."""
    by_id = {element.get("id"): element for element in svg.iter()}
    for group in svg.iter(f"{SVG}g"):
        clip = by_id[group.get("clip-path")[5:-1]][0].attrib if group.get("clip-path") else None
        for use in group.findall(f"{SVG}use"):
            (path,) = by_id[use.get(HREF)[1:]].iter(f"{SVG}path")
            outline = [float(word) for word in path.get("d").split() if not word.isalpha()]
            place = [float(use.get("x")), float(use.get("y"))]
            yield place + outline, use.get("style", path.get("style")), clip


def test_markers_are_drawn_as_matplotlib_draws_them():
    sketch().savefig(stream := io.BytesIO(), format="svg")
    reference = markers(ElementTree.fromstring(stream.getvalue()))
    expected = [(pytest.approx(numbers, abs=0.01), *rest) for numbers, *rest in reference]
    assert len(expected) == 5  # four points and the legend's key
    assert list(markers(svg_of(sketch()))) == expected


def test_files_have_the_same_bytes_each_time():
    first, second = (saving.save("sketch", sketch(), ["svg", "png", "pdf"]) for _ in range(2))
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
    assert written[1 : written.index("0")] == labels.split()
