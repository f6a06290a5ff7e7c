"""Write the two pages that the code defines: the settings and the tables. Run `make docs`."""

import json
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from relcore.config.reading import Site
from relcore.config.scenario import Structure
from relcore.config.settings import Config, Period
from relcore.tables.schemas import SCHEMAS
from relcore.tables.table import columns_of

ROOT = Path(__file__).parents[1]
MARK = "<!-- The rest of this page is written by docs/generate.py. -->\n"


def _rows(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from _rows(type(field.default), f"{prefix}{name}.")
            continue
        default = (
            "required"
            if field.is_required()
            else ""
            if field.default is None
            else f"`{json.dumps(field.default)}`"
        )
        options = [
            one
            for kind in (field.annotation, *getattr(field.annotation, "__args__", ()))
            for one in getattr(kind, "__args__", ())
            if isinstance(one, str)
        ]
        choices = f" One of {', '.join(f'`{one}`' for one in options)}." if len(options) > 1 else ""
        about = (field.description or "").replace("|", "\\|")
        yield f"| `{prefix}{name}` | {default} | {about}{choices} |"


def settings() -> str:
    parts = {
        "config.yaml": Config,
        "An entry of `exclude` or `keep`": Period,
        "An entry of `structures`": Structure,
        "The columns of sites.csv": Site,
    }
    head = "| Key | Default | Meaning |\n|---|---|---|\n"
    return "".join(
        f"\n## {title}\n\n{head}" + "\n".join(_rows(model)) + "\n" for title, model in parts.items()
    )


def tables() -> str:
    lines = ["", "| Table | Stage | Holds | Columns |", "|---|---|---|---|"]
    for name, schema in SCHEMAS.items():
        columns = ", ".join(f"`{column}`" for column in columns_of(name))
        lines.append(f"| `{name}` | {schema.stage} | {schema.about} | {columns} |")
    return "\n".join(lines) + "\n"


def pages() -> dict[Path, str]:
    """Each page as it should be."""
    made = {ROOT / "config/README.md": settings(), ROOT / "docs/results.md": tables()}
    return {path: path.read_text().partition(MARK)[0] + MARK + text for path, text in made.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
