"""Write the example study into a new folder."""

import shlex
from pathlib import Path

from relcore.core.errors import ConfigError
from relcore.core.storage import BUNDLED, write_whole

_COPIES = {"config": "config", "resources": "resources", "workflow/profiles": "profiles"}


def run(folder: Path) -> None:
    files = {
        folder / target / path.relative_to(BUNDLED / source): path
        for source, target in _COPIES.items()
        for path in sorted((BUNDLED / source).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    }
    if taken := [path for path in files if path.exists()]:
        raise ConfigError(f"{taken[0]} exists already, and nothing was written. Name a new folder.")
    for path, source in files.items():
        write_whole(path, source.read_bytes())
    print(f"Wrote an example study. Run it with: relcore run {shlex.quote(str(folder))}")
