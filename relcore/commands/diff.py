"""Tell a reviewer what moved between two results folders, and what could have moved it."""

from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from relcore.errors import ConfigError
from relcore.storage import read_json
from relcore.tables import Table
from relcore.wording import counted


def _results(folder: Path) -> tuple[Path, dict[str, SimpleNamespace]]:
    for candidate in (folder, folder / "results"):
        if (candidate / "summary.parquet").is_file():
            return candidate, {row.site: row for row in Table.read(candidate / "summary.parquet")}
    raise ConfigError(
        f"{folder}: holds no summary.parquet. Name a results folder, or a study that has run."
    )


def _flat(value: Any, prefix: str = "") -> dict[str, Any]:
    if not isinstance(value, dict):
        return {prefix: value}
    return {
        key: leaf
        for name, inner in value.items()
        for key, leaf in _flat(inner, f"{prefix}.{name}".lstrip(".")).items()
    }


def _changes(old: dict[Any, Any], new: dict[Any, Any]) -> Iterator[tuple[Any, Any, Any]]:
    return ((key, old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key))


def _figures(folder: Path) -> dict[str, tuple[float, str]]:
    """The primary numbers, each with its interval in words."""
    found = {}
    for row in Table.read(folder / "return_levels.parquet").where(primary=True):
        if not np.isnan(row.level):
            limits = (
                f"{limit:.5g}" if limit == limit else "unknown" for limit in (row.lower, row.upper)
            )
            found[f"{row.return_period_years:g}-year level"] = row.level, " to ".join(limits)
    if (folder / "reliability.parquet").exists():
        for row in Table.read(folder / "reliability.parquet").where(primary=True):
            found[f"failure probability of '{row.structure}' over its life"] = (
                row.probability,
                f"{row.lower:.3g} to {row.upper:.3g}",
            )
    return found


def _verdicts(folder: Path) -> dict[str, str]:
    """By the threshold's place in the list, since its value may be what changed."""
    table = Table.read(folder / "diagnostics.parquet")
    later = table.distinct("threshold")[1:]
    return {
        row.check + (f" above {row.threshold:g}" if row.threshold in later else ""): row.verdict
        for row in table
    }


def _moved(old: Path, new: Path, before: SimpleNamespace, after: SimpleNamespace) -> Iterator[str]:
    for name in ("status", "unit", "threshold", "reliable", "renewal_matters"):
        a, b = getattr(before, name), getattr(after, name)
        if (
            a != b
            and (a == a or b == b)
            and (name == "status" or before.status == after.status == "ok")
        ):
            yield f"{name}: {a} -> {b}" + (
                f" ({after.message})" if name == "status" and after.message else ""
            )
    if before.status == after.status != "ok" and before.message != after.message:
        yield f"still {after.status}, now because: {after.message}"
    if before.status == after.status == "ok":
        for name, a, b in _changes(_figures(old), _figures(new)):
            change = (
                f" ({100 * (b[0] / a[0] - 1):+.2f} %)"
                if a and b and a[0] and before.unit == after.unit
                else ""
            )
            a, b = (f"{one[0]:.6g} [{one[1]}]" if one else "none" for one in (a, b))
            yield f"{name}: {a} -> {b}{change}"
        yield from (
            f"check {name}: {a or 'none'} -> {b or 'none'}"
            for name, a, b in _changes(_verdicts(old), _verdicts(new))
        )


def _causes(old: Path, new: Path) -> Iterator[str]:
    before, after = (read_json(folder / "provenance.json") for folder in (old, new))
    if not before or not after:
        return
    for name, a, b in _changes(before["inputs"], after["inputs"]):
        yield f"input {name}: {'changed' if a and b else 'added' if b else 'removed'}"
    for part, label in (
        ("site", "site column"),
        ("settings", "setting"),
        ("versions", "version of"),
    ):
        for name, a, b in _changes(_flat(before[part]), _flat(after[part])):
            yield f"{label} {name}: {'unset' if a is None else a} -> {'unset' if b is None else b}"


def run(old: Path, new: Path) -> None:
    (old, before), (new, after), different = _results(old), _results(new), 0
    for site in before | after:
        if site in before and site in after:
            folders = old / "sites" / site, new / "sites" / site
            moved, causes = (
                list(_moved(*folders, before[site], after[site])),
                list(_causes(*folders)),
            )
            lines = (moved or ["no design level or verdict moved"] * bool(causes)) + causes
        else:
            lines = ["added" if site in after else "removed"]
        if lines:
            print("\n  ".join([site, *lines]))
            different += 1
    same = len(before | after) - different
    print(
        f"{counted(different, 'site')} changed, {same:,} did not."
        if different
        else "No differences."
    )
