"""Tell a reviewer what moved between two results folders, and what could have moved it."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from relcore.config.settings import Settings
from relcore.core import units
from relcore.core.errors import ConfigError, DataError
from relcore.core.storage import read_json, write_whole
from relcore.core.units import duration_text
from relcore.core.wording import counted
from relcore.tables.table import Table

_OF_FLOODS = {"skew": "skew of log-Pearson III", "low_outlier_threshold": "level of low outliers"}


class Moved(NamedTuple):
    """One thing that differs. A remark has only its `what`."""

    what: str
    before: str = ""
    after: str = ""
    amount: str = ""

    def __str__(self) -> str:
        return (
            f"{self.what}: {self.before} -> {self.after} {self.amount}".strip()
            if self.after
            else self.what
        )


class Difference(NamedTuple):
    title: str
    moved: list[Moved]
    causes: list[str]

    @property
    def why(self) -> str:
        kinds = {
            "input": "new data",
            "site": "a setting",
            "setting": "a setting",
            "version": "a version",
            "region": "its region",
        }
        return ", ".join(dict.fromkeys(kinds[cause.split()[0]] for cause in self.causes))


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


def _under(row: SimpleNamespace) -> str:
    return f" under {row.scenario}" if row.scenario else ""


def _numbers(folder: Path) -> dict[str, tuple[float, str]]:
    """The primary numbers of a site or scenario, each with its interval in words."""

    def rows(name: str, **wanted: Any) -> Iterable[SimpleNamespace]:
        path = folder / f"{name}.parquet"
        return Table.read(path).where(**wanted) if path.exists() else ()

    def limits(row: SimpleNamespace) -> str:
        lower, upper = (f"{one:.5g}" if one == one else "unknown" for one in (row.lower, row.upper))
        return f" [{lower} to {upper}]"

    numbers = {}
    for row in rows("return_levels", primary=True):
        numbers[f"{row.return_period_years:g}-year level"] = row.level, limits(row)
    for row in rows("projected_levels", primary=True):
        name = f"level with risk {row.risk:g} in {counted(row.horizon_years, 'year')}{_under(row)}"
        numbers[name] = row.level, limits(row)
    for row in rows("fits", distribution="lp3"):
        if row.parameter in _OF_FLOODS:
            numbers[_OF_FLOODS[row.parameter]] = row.estimate, ""
    for row in rows("sea_level"):
        numbers["yearly rise of the sea"] = row.rate_per_year, ""
    for row in rows("idf", model="gev_joint"):
        numbers[
            f"{row.return_period_years:g}-year level over {duration_text(row.duration_hours)}"
        ] = row.depth, limits(row)
    for row in rows("reliability", primary=True):  # the last year's row prevails
        name = f"'{row.structure}'{_under(row)}"
        numbers[f"{name}: failure probability"] = row.probability, limits(row)
        numbers[f"{name}: the same, predictive"] = row.predictive, ""
        numbers[f"{name}: the same, given survival"] = row.conditional_probability, ""
        numbers[f"{name}: required strength, predictive"] = row.predictive_required_initial, ""
        numbers[f"{name}: first year off target"] = row.first_missed_year, ""
    for row in rows("scenario", model="exact"):
        level = f" above {row.level:g}" if row.level == row.level else ""
        numbers[f"probability{level} in {row.horizon_years:g} years"] = row.probability, ""
        numbers["first year off target"] = row.first_missed_year, ""
    return {name: pair for name, pair in numbers.items() if pair[0] == pair[0]}


def _moved_numbers(old: Path, new: Path, unit_pair: tuple[str, str] = ("", "")) -> Iterator[Moved]:
    try:
        factor = units.factor(*unit_pair)
    except DataError:
        factor = math.nan
    for name, a, b in _changes(_numbers(old), _numbers(new)):
        is_level = re.match(r"[\d.e+]+-year level|level |yearly rise", name)
        was = a[0] * (factor if is_level else 1) if a else math.nan
        change = ""
        if b and name.endswith(("off target", "Pearson III")) and a:
            change = f"(by {b[0] - was:+.4g})"
        elif b and was and not math.isnan(was):
            amount = f", by {b[0] - was:+.4g} {unit_pair[1]}".rstrip() if is_level else ""
            change = f"({100 * (b[0] - was) / abs(was):+.2f} %){amount}"
        before, after = (f"{each[0]:.6g}{each[1]}" if each else "none" for each in (a, b))
        if before != after:
            yield Moved(name, before, after, change)


def _verdicts(folder: Path) -> dict[str, str]:
    """By the threshold's place in the list, since its value may be what changed."""
    table = Table.read(folder / "diagnostics.parquet")
    later = table.where(population=None).distinct("threshold")[1:]
    return {
        row.check + (f" above {row.threshold:g}" if row.threshold in later else ""): row.verdict
        for row in table.where(population=None)
    }


def _moved(
    old: Path, new: Path, before: SimpleNamespace, after: SimpleNamespace
) -> Iterator[Moved]:
    if not before.status == after.status == "ok":
        if (before.status, before.message) != (after.status, after.message):
            yield Moved("status", before.status, f"{after.status}.", after.message or "")
        return
    for name in (
        "unit",
        "threshold",
        "reliable",
        "renewal_matters",
        *(("model", "basis") if before.model and after.model else ()),
    ):
        a = str(getattr(before, name))
        if a != (b := str(getattr(after, name))):
            yield Moved(name, a, b)
    yield from _moved_numbers(old, new, (before.unit, after.unit))
    for name, was, now in _changes(_verdicts(old), _verdicts(new)):
        yield Moved(f"check {name}", was or "none", now or "none")


def _causes(old: Path, new: Path) -> Iterator[str]:
    before, after = (read_json(folder / "provenance.json") for folder in (old, new))
    if not before or not after:
        return
    for each in (before, after) if "site" in before and "site" in after else ():
        with suppress(ValueError):  # a key that an earlier release lacked had its default
            each["settings"] = Settings.model_validate(each["settings"]).model_dump(mode="json")
    if region := after.get("site", {}).get("region"):
        pools = [
            read_json(folder.parents[1] / "regions" / region / "region.json")
            for folder in (old, new)
        ]
        if pools[0].get("priors", {}).get(new.name) != pools[1].get("priors", {}).get(new.name):
            yield f"region {region}: its pool changed"
    for name, a, b in _changes(before.get("inputs", {}), after.get("inputs", {})):
        yield f"input {name}: {'changed' if a and b else 'added' if b else 'removed'}"
    for part, label in {
        "site": "site column",
        "settings": "setting",
        "versions": "version of",
    }.items():
        for name, a, b in _changes(_flat(before.get(part, {})), _flat(after.get(part, {}))):
            was, now = ("unset" if value in (None, []) else value for value in (a, b))
            if was != now:
                yield f"{label} {name}: {was} -> {now}"


def _of_site(
    site: str, old: Path, new: Path, before: SimpleNamespace | None, after: SimpleNamespace | None
) -> Difference:
    if not before or not after:
        return Difference(site, [Moved("added" if after else "removed")], [])
    folders = old / "sites" / site, new / "sites" / site
    return Difference(site, list(_moved(*folders, before, after)), list(_causes(*folders)))


def _of_scenario(name: str, old: Path, new: Path) -> Difference:
    folders = old / "scenarios" / name, new / "scenarios" / name
    return Difference(f"scenario {name}", list(_moved_numbers(*folders)), list(_causes(*folders)))


def run(old: Path, new: Path, page: Path | None = None) -> None:
    (old, before) = _results(old)
    (new, after) = _results(new)
    names = sorted({path.name for side in (old, new) for path in side.glob("scenarios/*")})
    sites, scenarios = (
        [change for change in changes if change.moved or change.causes]
        for changes in (
            (
                _of_site(site, old, new, before.get(site), after.get(site))
                for site in before | after
            ),
            (_of_scenario(name, old, new) for name in names),
        )
    )
    for change in sites + scenarios:
        why = [f"why: {change.why}"] if change.causes else []
        print(
            "\n  ".join(
                [
                    change.title,
                    *map(str, change.moved or [Moved("no design level or verdict moved")]),
                    *why,
                    *change.causes,
                ]
            )
        )
    conclusion = "No differences."
    if sites or scenarios:
        others = f" {counted(len(scenarios), 'scenario')} changed." if scenarios else ""
        conclusion = (
            f"{counted(len(sites), 'site')} changed, {len(before | after) - len(sites):,} did "
            f"not.{others}"
        )
    print(conclusion)
    if page:
        from relcore.report import pages

        write_whole(
            page,
            pages.render(
                "diff.html",
                {"old": old, "new": new, "changes": sites + scenarios, "conclusion": conclusion},
            ),
        )
