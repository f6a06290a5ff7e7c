"""Save a figure as SVG, PDF or PNG, with the same bytes every time."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D


class _SVGRenderer(RendererSVG):
    """Styles a line's marker once. Matplotlib would work out and write its style at every point."""

    def __init__(self, figure: Figure, stream: io.StringIO) -> None:
        width, height = figure.get_size_inches() * 72
        super().__init__(width, height, stream, metadata={"Date": None})
        self.stream = stream
        self.markers_drawn = 0

    def draw_markers(
        self,
        gc: Any,
        marker_path: Any,
        marker_trans: Any,
        path: Any,
        trans: Any,
        rgbFace: Any = None,
    ) -> None:
        self.markers_drawn += 1
        name = f"marker{self.markers_drawn}"
        unclipped = self.new_gc()
        unclipped.copy_properties(gc)
        unclipped.set_clip_rectangle(None)
        unclipped.set_clip_path(None)
        self.writer.start("defs")
        self.writer.start("g", id=name)
        at_top = marker_trans + Affine2D().translate(0, self.height)  # where SVG has its origin
        self.draw_path(unclipped, marker_path, at_top, rgbFace)
        self.writer.end("g")
        self.writer.end("defs")
        points = trans.transform(path.vertices)
        clip = "".join(f' {key}="{value}"' for key, value in self._get_clip_attrs(gc).items())
        uses = "".join(
            f'<use xlink:href="#{name}" x="{x:.2f}" y="{self.height - y:.2f}"/>\n'
            for x, y in points[np.isfinite(points).all(axis=1)].tolist()
        )
        self.stream.write(f"<g{clip}>\n{uses}</g>\n")


def _as_svg(figure: Figure) -> bytes:
    stream = io.StringIO()
    figure.dpi = 72  # SVG measures in points
    figure.draw(renderer := _SVGRenderer(figure, stream))
    renderer.finalize()
    return stream.getvalue().encode()


def save(name: str, figure: Figure, formats: Sequence[str]) -> dict[str, bytes]:
    """The figure as SVG and in `formats`, by path. No file is dated, so reruns give equal bytes."""
    options: dict[str, Any] = {
        "pdf": {"dpi": 150, "metadata": {"CreationDate": None}},
        "png": {"dpi": 300},
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a browser has the glyphs for SVG
        files = {f"figures/{name}.svg": _as_svg(figure)}
        for ending in dict.fromkeys(formats):
            if ending != "svg":
                figure.savefig(stream := io.BytesIO(), format=ending, **options[ending])
                files[f"figures/{name}.{ending}"] = stream.getvalue()
    return files
