"""A page's figures, both as files and ready to embed."""

from collections.abc import Callable, Mapping, Sequence

from relcore.figures import saving, style
from relcore.figures.style import Drawn
from relcore.report import pages


def draw(
    makers: Mapping[str, Callable[[], Drawn | None]], formats: Sequence[str] = ()
) -> tuple[dict[str, bytes], dict[str, dict[str, str]]]:
    """The files, and each figure's image and caption. A figure with nothing to show is left out."""
    files = dict[str, bytes]()
    shown = {}
    with style.styled():
        for name, make in makers.items():
            if drawn := make():
                files |= saving.save(name, drawn.figure, formats)
                shown[name] = {
                    "image": pages.image(files[f"figures/{name}.svg"]),
                    "caption": drawn.caption,
                }
    return files, shown
