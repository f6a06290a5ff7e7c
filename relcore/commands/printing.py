"""Records and solved scenarios as CSV on standard output."""

import csv
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.config.study import load_scenario
from relcore.config.validation import Place, validate
from relcore.core import progress
from relcore.core.times import DAY, dates
from relcore.records.record import STATUSES

_ROWS_AT_ONCE = 50_000


def _number(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.15g}"


def _option_name(place: Place) -> str:
    return "".join(f"--{key}".replace("_", "-") for key in place) or "options"


def record(paths: Sequence[str], options: dict[str, str]) -> None:
    """Print the record in these files, and on stderr how it was understood."""
    from relcore.readers.merge import read_files

    published = read_files(paths, validate(ReadOptions, options, _option_name))
    for finding in published.account():
        print(finding.text if finding.is_note else f"Warning: {finding.text}", file=sys.stderr)
    rows = published.reading.rows
    values = published.values()
    precision: Literal["D", "s"] = "s" if (rows["time"] % DAY).any() else "D"
    print("time,value,status")
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        times = np.datetime_as_string(dates(rows["time"][part]), precision).tolist()
        lines = zip(times, values[part].tolist(), rows["status"][part].tolist(), strict=True)
        sys.stdout.writelines(
            f"{time},{_number(value)},{STATUSES[status]}\n" for time, value, status in lines
        )


def scenario(file: Path) -> None:
    """Solve a scenario file, and print its table."""
    from relcore.reliability import scenarios

    checked = load_scenario(file, str(file))
    with scenarios.located(str(file)), progress.shown("Solving"):
        table = scenarios.solve(checked)
    names = scenarios.columns_shown(table)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(names)
    for row in zip(*(table[name].tolist() for name in names), strict=True):
        writer.writerow(cell if isinstance(cell, str) else _number(cell) for cell in row)
