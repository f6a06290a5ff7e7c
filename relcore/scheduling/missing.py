"""Say why a result is absent or out of date: `python -m relcore.scheduling.missing PATH FILE`.

PATH is the result as Snakemake names it, and FILE is the part of it after `results/`.
"""

import os
import sys
from pathlib import Path

from relcore.scheduling import events
from relcore.scheduling.ledger import Ledger
from relcore.scheduling.plan import owner_of


def main(path: str, file: str) -> None:
    os.chdir(Path(path).absolute().parents[len(Path(file).parts)])
    (scope, name), _ = owner_of(file)
    for row in Ledger().states[scope, name].values():
        if row.status == "failed":
            events.exit_with(f'{path} was not made, because {scope} "{name}" failed: {row.message}')
    advice = "Check the name, and the settings that ask for the file."
    events.exit_with(f"this study makes no {path}. {advice}", exit_status=2)


if __name__ == "__main__":
    main(*sys.argv[1:])
