"""Say why a result is absent or out of date: `python -m relcore.scheduling.missing PATH FILE`.

PATH is the result as Snakemake names it, and FILE is the part of it after `results/`.
"""

import os
import sys
from pathlib import Path
from typing import cast

from relcore.core.storage import read_json
from relcore.scheduling.stages import Scope
from relcore.scheduling.tasks import state_file


def reason(path: Path, file: Path) -> str:
    os.chdir(path.absolute().parents[len(file.parts)])
    if len(file.parts) > 2:
        scope = cast(Scope, file.parts[0].removesuffix("s"))
        name = file.parts[1]
        for entry in read_json(state_file(scope, name)).values():
            if "failure" in entry:
                return f'{path} was not made, because {scope} "{name}" failed: {entry["failure"]}'
    return f"this study makes no {path}. Check the name, and the settings that ask for the file."


if __name__ == "__main__":
    sys.exit(f"Error: {reason(*map(Path, sys.argv[1:]))}")
