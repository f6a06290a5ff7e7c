"""Show how far a run has come."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from tqdm import tqdm

from relcore.core.storage import read_json


class _Progress(NamedTuple):
    steps: int
    all_steps: int
    sites: int
    all_sites: int
    failures: int


def _progress(run: Path, batches: dict[str, Any]) -> _Progress:
    """Each job adds a byte to a file for every site that it has dealt with."""
    sizes = {
        entry.name: entry.stat().st_size
        for entry in os.scandir(run)
        if entry.name.endswith((".progress", ".failed"))
    }
    steps = all_steps = sites = all_sites = 0
    for batch, work in batches.items():
        count = work["tasks"]
        stages = work["stages"]
        done = [min(sizes.get(f"{batch}.{stage}.progress", 0), count) for stage in stages]
        steps = steps + sum(done)
        all_steps = all_steps + count * len(stages)
        if work["scope"] == "site":
            sites = sites + done[-1]
            all_sites = all_sites + count
    return _Progress(
        steps,
        all_steps,
        sites,
        all_sites,
        sum(sizes.get(f"{batch}.failed", 0) for batch in batches),
    )


def watch(process: subprocess.Popen[bytes], runs: Path) -> None:
    """Show progress until the process ends: a bar on a terminal, or else a line every 15 s."""
    terminal = sys.stderr.isatty()
    began = time.monotonic()
    warned = False
    while process.poll() is None:
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.5 if terminal else 15)
        for path in runs.glob("*/summary.json"):
            order = read_json(path)
            if not warned:
                for warning in order.get("warnings", ()):
                    print(f"Warning: {warning}", file=sys.stderr)
                warned = True
            now = _progress(path.parent, order.get("batches", {}))
            text = f"{now.sites:,} of {now.all_sites:,} sites done, {now.failures:,} failed"
            layout = text + " |{bar:15}| {elapsed} so far, {remaining} left"
            line = tqdm.format_meter(
                now.steps, now.all_steps, time.monotonic() - began, bar_format=layout, ascii=True
            )
            if now.all_steps:
                print(
                    f"\r{line}\033[K" if terminal else line,
                    end="" if terminal else "\n",
                    file=sys.stderr,
                    flush=True,
                )
    if terminal:
        print("\r\033[K", end="", file=sys.stderr)  # clears the bar
