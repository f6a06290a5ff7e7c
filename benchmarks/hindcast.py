"""Fit real records on alternate years, and judge the 10-year level on the other years.

RELCORE_REFERENCE_DATA=FOLDER python benchmarks/hindcast.py
"""

import json
import os
from pathlib import Path

import numpy as np

import relcore

CASES = json.loads((Path(__file__).parents[1] / "tests/reference/readers.json").read_text())
QUICK = {"horizons_years": [1], "return_periods_years": [10]}


def folds(path, options):
    """For each half of a series with 20 complete years: both levels, and the other's maxima."""
    whole = relcore.analyse(path, QUICK, **options)
    years = whole["annual_maxima"].query("used")
    for parity in (0, 1) if len(years) >= 20 and len(whole["storms"]) else ():
        held = years.year % 2 == parity
        out = [
            {"date": year, "reason": "held out"}
            for year in whole["annual_maxima"].year
            if year % 2 == parity
        ]
        levels = relcore.analyse(path, QUICK | {"exclude": out}, **options)["summary"].level[0]
        gumbel = relcore.fit(years.value[~held], "gumbel").law.isf(0.1)
        yield np.array([levels, gumbel]), years.value[held].to_numpy()


def main(folder):
    passed, losses, count, ratios = np.zeros(2), np.zeros(2), 0, []
    for case in CASES:
        options = {
            flag[2:]: value
            for flag, value in zip(case["options"][::2], case["options"][1::2], strict=True)
        }
        try:
            halves = list(folds(folder / case["files"], options | {"variable": case["variable"]}))
        except relcore.FitError as error:
            print(f"{case['name']:40} {error}")
            continue
        if halves:
            errors = np.vstack([maxima[:, None] - levels for levels, maxima in halves])
            loss = (errors * (0.9 - (errors < 0))).sum(axis=0) / np.concatenate(
                [m for _, m in halves]
            ).std()
            passed, losses, count = (
                passed + (errors > 0).sum(axis=0),
                losses + loss,
                count + len(errors),
            )
            ratios.append(loss[0] / loss[1])
            print(f"{case['name']:40} {len(errors):4} years, loss {ratios[-1]:.2f} of Gumbel's")
    print(
        f"{len(ratios)} records, {count} years. The 10-year level was passed in "
        f"{100 * passed[0] / count:.1f} % (Gumbel's: {100 * passed[1] / count:.1f} %)."
    )
    print(
        f"Quantile loss, each record in its standard deviations: {losses[0] / losses[1]:.3f} of "
        "Gumbel's."
    )


if __name__ == "__main__":
    main(Path(os.environ["RELCORE_REFERENCE_DATA"]))
