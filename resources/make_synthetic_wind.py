"""Write synthetic_wind.csv: 50 years of daily gusts at a station that does not exist.

The gusts follow a Weibull law, persist from day to day, and are stronger in winter. Like a real
record it has a reporting limit, scattered blanks and one outage.
"""

from pathlib import Path

import numpy as np
from scipy import signal, special


def main() -> None:
    rng = np.random.default_rng(1974)
    days = np.arange("1974-01-01", "2024-01-01", dtype="datetime64[D]")
    scores = signal.lfilter([0.8], [1, -0.6], rng.standard_normal(len(days)))
    scale = 42 * (1 + 0.12 * np.cos(2 * np.pi * np.arange(len(days)) / 365.25))
    gusts = np.round(scale * (-special.log_ndtr(-scores)) ** (1 / 2.1)).astype(int)
    cells = np.where(gusts < 31, "<31", gusts.astype(str))
    outage = (days >= np.datetime64("1991-03-01")) & (days < np.datetime64("1992-09-01"))
    cells[outage | (rng.random(len(days)) < 0.005)] = ""
    lines = ["# SYNTHETIC data from make_synthetic_wind.py. Not for design.", "date,gust (km/h)"]
    lines += [f"{day},{cell}" for day, cell in zip(days, cells, strict=True)]
    Path(__file__).with_name("synthetic_wind.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
