"""Save a figure as SVG, PDF or PNG, with the same bytes every time."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from relcore.core.storage import CREATOR

_OPTIONS: dict[str, Any] = {
    "svg": {"metadata": {"Date": None, "Creator": CREATOR}},
    "pdf": {"dpi": 150, "metadata": {"CreationDate": None}},
    "png": {"dpi": 300},
}


def save(name: str, figure: Figure, formats: Sequence[str]) -> dict[str, bytes]:
    """The figure as SVG and in `formats`, by path. No file is dated, so reruns give equal bytes."""
    files = {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a browser has the glyphs for SVG
        for ending in dict.fromkeys(["svg", *formats]):
            stream = io.BytesIO()
            figure.savefig(stream, format=ending, **_OPTIONS[ending])
            files[f"figures/{name}.{ending}"] = stream.getvalue()
    return files
