"""Write the pages that the code defines: settings, tables and the API. Run `make docs`."""

import dataclasses
import inspect
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import get_args, get_origin

from pydantic import BaseModel

import relcore
from relcore.config.reading import Site
from relcore.config.scenario import LawSpec, Structure
from relcore.config.settings import Config, Period
from relcore.config.validation import forms
from relcore.tables.schemas import SCHEMAS
from relcore.tables.table import columns_of

ROOT = Path(__file__).parents[1]
MARK = "<!-- The rest of this page is written by docs/generate.py. -->\n"


def _rows(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel) or not field.description:
            yield from _nested(field.annotation, f"{prefix}{name}")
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
        if name not in ("exclude", "keep", "structures", "resistance"):
            yield from _nested(field.annotation, f"{prefix}{name}")


def _nested(annotation, path: str) -> Iterator[str]:
    """The keys of the blocks that a setting may hold. A law has its own page."""
    for form in forms(annotation):
        if get_origin(form) in (list, dict):
            yield from _nested(
                get_args(form)[-1], path + ("[]" if get_origin(form) is list else ".NAME")
            )
        elif hasattr(form, "model_fields") and form is not LawSpec:
            yield from _rows(form, f"{path}.")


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
        lines.append(
            f"| `{name}`{'*' if schema.optional else ''} | {schema.stage} | {schema.about} | "
            f"{columns} |"
        )
    return "\n".join(lines) + "\n"


def public() -> Iterator[tuple[str, object]]:
    """Every public function and class, each class followed by its public methods."""
    named = [(name, getattr(relcore, name)) for name in relcore.__all__ if name != "design"]
    named += [(f"design.{name}", getattr(relcore.design, name)) for name in relcore.design.__all__]
    for name, item in named:
        yield name, item
        for method in vars(item) if inspect.isclass(item) else ():
            if (
                not method.startswith("_")
                and "Returns:" in (getattr(item, method).__doc__ or "")
                and callable(getattr(item, method))
            ):
                yield f"{name}.{method}", getattr(item, method)


def api() -> str:
    parts = ["\n## Reference\n"]
    for name, item in public():
        arguments = ""
        if not inspect.isclass(item) or dataclasses.is_dataclass(item):
            listed = [
                each.replace(annotation=each.empty)
                for each in inspect.signature(item).parameters.values()
                if each.name != "self"
            ]
            arguments = str(inspect.Signature(listed))
        text = re.sub(r"\n {8}", " ", inspect.getdoc(item).partition("\n>>>")[0])
        text = re.sub(
            r"(?m)^ {4}(\w+): ", r"- `\1`: ", re.sub(r"(?m)^(Args|Attributes|Raises):\n", "", text)
        )
        text = re.sub(r"\n {4}", " ", text.replace("Returns:", "**Returns:**"))
        parts.append(f"\n### `{name}{arguments}`\n\n{text.strip()}\n")
    return "".join(parts)


def pages() -> dict[Path, str]:
    """Each page as it should be."""
    made = {
        ROOT / "config/README.md": settings(),
        ROOT / "docs/results.md": tables(),
        ROOT / "docs/api.md": api(),
    }
    return {path: path.read_text().partition(MARK)[0] + MARK + text for path, text in made.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
