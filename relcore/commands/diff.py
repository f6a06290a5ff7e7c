"""Tell a reviewer what moved between two results folders, and what could have moved it."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from relcore.core.errors import ConfigError
from relcore.core.storage import read_json
from relcore.core.wording import counted
from relcore.tables.table import Table


def _results(folder: Path) -> tuple[Path, dict[str, SimpleNamespace]]:
    for candidate in (folder, folder / "results"):
        if (candidate / "summary.parquet").is_file():
            return candidate, {row.site: row for row in Table.read(candidate / "summary.parquet")}
    raise ConfigError(
        f"{folder}: holds no summary.parquet. Name a results folder, or a study that has run."
    )


def _flat(value: Any, prefix: str = "") -> dict[str, Any]:
    """Nested settings under dotted names. Lists of plain values stay whole."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value, 1))
    if not isinstance(value, dict):
        return {prefix: value}
    nested = (_flat(inner, f"{prefix}.{name}".lstrip(".")) for name, inner in value.items())
    return {key: leaf for inner in nested for key, leaf in inner.items()}


def _changes(old: dict[Any, Any], new: dict[Any, Any]) -> Iterator[tuple[Any, Any, Any]]:
    return ((key, old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key))


def _numbers(folder: Path) -> dict[str, tuple[float, str]]:
    """The primary numbers of a site or scenario, each with its interval in words."""

    def rows(name: str, **wanted: Any) -> Iterable[SimpleNamespace]:
        path = folder / f"{name}.parquet"
        return Table.read(path).where(**wanted) if path.exists() else ()

    def limits(row: SimpleNamespace) -> str:
        lower, upper = (f"{one:.5g}" if one == one else "unknown" for one in (row.lower, row.upper))
        return f" [{lower} to {upper}]"

    found = {}
    for row in rows("return_levels", primary=True):
        found[f"{row.return_period_years:g}-year level"] = row.level, limits(row)
    for row in rows("reliability", primary=True):  # the last year's row prevails
        found[f"'{row.structure}': failure probability"] = row.probability, limits(row)
        found[f"'{row.structure}': the same, given survival"] = row.conditional_probability, ""
        found[f"'{row.structure}': first year off target"] = row.first_missed_year, ""
    for row in rows("scenario", model="exact"):
        level = f" above {row.level:g}" if row.level == row.level else ""
        found[f"probability{level} in {row.horizon_years:g} years"] = row.probability, ""
        found["first year off target"] = row.first_missed_year, ""
    return {name: pair for name, pair in found.items() if pair[0] == pair[0]}


def _moved_numbers(old: Path, new: Path, same_unit: bool = True) -> Iterator[str]:
    for name, a, b in _changes(_numbers(old), _numbers(new)):
        change = f" ({100 * (b[0] / a[0] - 1):+.2f} %)" if a and b and a[0] and same_unit else ""
        before, after = (f"{one[0]:.6g}{one[1]}" if one else "none" for one in (a, b))
        yield f"{name}: {before} -> {after}{change}"


def _verdicts(folder: Path) -> dict[str, str]:
    """By the threshold's place in the list, since its value may be what changed."""
    table = Table.read(folder / "diagnostics.parquet")
    later = table.distinct("threshold")[1:]
    return {
        row.check + (f" above {row.threshold:g}" if row.threshold in later else ""): row.verdict
        for row in table
    }


def _moved(old: Path, new: Path, before: SimpleNamespace, after: SimpleNamespace) -> Iterator[str]:
    if not before.status == after.status == "ok":
        if (before.status, before.message) != (after.status, after.message):
            yield f"status: {before.status} -> {after.status}. {after.message}".strip()
        return
    for name in ("unit", "threshold", "reliable", "renewal_matters"):
        if (a := str(getattr(before, name))) != (b := str(getattr(after, name))):
            yield f"{name}: {a} -> {b}"
    yield from _moved_numbers(old, new, before.unit == after.unit)
    for name, was, now in _changes(_verdicts(old), _verdicts(new)):
        yield f"check {name}: {was or 'none'} -> {now or 'none'}"


def _causes(old: Path, new: Path) -> Iterator[str]:
    before, after = (read_json(folder / "provenance.json") for folder in (old, new))
    if not before or not after:
        return
    for name, a, b in _changes(before.get("inputs", {}), after.get("inputs", {})):
        yield f"input {name}: {'changed' if a and b else 'added' if b else 'removed'}"
    for part, label in {
        "site": "site column",
        "settings": "setting",
        "versions": "version of",
    }.items():
        for name, a, b in _changes(_flat(before.get(part, {})), _flat(after.get(part, {}))):
            yield f"{label} {name}: {'unset' if a is None else a} -> {'unset' if b is None else b}"


def _show(title: str, moved: list[str], causes: list[str]) -> bool:
    if moved or causes:
        print("\n  ".join([title, *(moved or ["no design level or verdict moved"]), *causes]))
    return bool(moved or causes)


def run(old: Path, new: Path) -> None:
    (old, before), (new, after), sites, scenarios = _results(old), _results(new), 0, 0
    for site in before | after:
        folders = old / "sites" / site, new / "sites" / site
        if site in before and site in after:
            moved = list(_moved(*folders, before[site], after[site]))
            sites += _show(site, moved, list(_causes(*folders)))
        else:
            sites += _show(site, ["added" if site in after else "removed"], [])
    for name in sorted({path.name for side in (old, new) for path in side.glob("scenarios/*")}):
        folders = old / "scenarios" / name, new / "scenarios" / name
        scenarios += _show(
            f"scenario {name}", list(_moved_numbers(*folders)), list(_causes(*folders))
        )
    if sites or scenarios:
        others = f" {counted(scenarios, 'scenario')} changed." if scenarios else ""
        print(f"{counted(sites, 'site')} changed, {len(before | after) - sites:,} did not.{others}")
    else:
        print("No differences.")
