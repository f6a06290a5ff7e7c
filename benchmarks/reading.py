"""Time and memory of `relcore read` on synthetic plain tables of three sizes.

python benchmarks/reading.py
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import cost_of

CASES = {
    "60 years of days": (21_915, "D", 1),
    "600 years of days": (219_150, "D", 1),
    "30 years of 6 minutes": (2_629_800, "m", 6),
}

with tempfile.TemporaryDirectory() as folder:
    for name, (rows, unit, step) in CASES.items():
        path = Path(folder) / "record.csv"
        with path.open("w") as stream:
            stream.write("time,level (m)\n")
            for start in range(0, rows, 10_000):
                times = np.datetime64("1401" if unit == "D" else "1991", unit) + step * np.arange(
                    start, min(start + 10_000, rows)
                )
                stream.writelines(
                    f"{time},{np.sin(i):.3f}\n" for i, time in enumerate(times.astype(str))
                )
        cost = cost_of(sys.executable, "-m", "relcore", "read", path)
        print(f"{name:24} {rows:10,} rows {cost.cpu_s:5.1f} CPU s {cost.peak_mb:5.0f} MB")
