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
# The summary of a cause, by the cause's first word.
_KINDS_OF_CAUSE = {
    "input": "new data",
    "site": "a setting",
    "setting": "a setting",
    "version": "a version",
    "region": "its region",
}
_PROVENANCE_LABELS = {"site": "site column", "settings": "setting", "versions": "version of"}
_NAME_OF_LEVEL = re.compile(r"[\d.e+]+-year level|level |yearly rise")  # these have the site's unit


class Number(NamedTuple):
    value: float
    interval: str = ""  # in words

    def __str__(self) -> str:
        return f"{self.value:.6g}{self.interval}"


class Moved(NamedTuple):
    """One thing that differs. A remark has only its `what`."""

    what: str
    before: str = ""
    after: str = ""
    amount: str = ""

    def __str__(self) -> str:
        if not self.after:
            return self.what
        return f"{self.what}: {self.before} -> {self.after} {self.amount}".strip()


class Difference(NamedTuple):
    title: str
    moved: list[Moved]
    causes: list[str]

    @property
    def why(self) -> str:
        kinds = [_KINDS_OF_CAUSE[cause.split()[0]] for cause in self.causes]
        return ", ".join(dict.fromkeys(kinds))

    def __str__(self) -> str:
        moved = self.moved or [Moved("no design level or verdict moved")]
        lines = [self.title, *map(str, moved)]
        if self.causes:
            lines += [f"why: {self.why}", *self.causes]
        return "\n  ".join(lines)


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
    flat: dict[str, Any] = {}
    for name, inner in value.items():
        flat |= _flat(inner, f"{prefix}.{name}".lstrip("."))
    return flat


def _changes(old: dict[Any, Any], new: dict[Any, Any]) -> Iterator[tuple[Any, Any, Any]]:
    """Each key whose value differs, with the old value and the new. An absent one is None."""
    for key in old | new:
        if old.get(key) != new.get(key):
            yield key, old.get(key), new.get(key)


def _under(row: SimpleNamespace) -> str:
    return f" under {row.scenario}" if row.scenario else ""


def _rows(folder: Path, table: str, **wanted: Any) -> Iterable[SimpleNamespace]:
    path = folder / f"{table}.parquet"
    return Table.read(path).where(**wanted) if path.exists() else ()


def _limit(value: float) -> str:
    return "unknown" if math.isnan(value) else f"{value:.5g}"


def _interval(row: SimpleNamespace) -> str:
    return f" [{_limit(row.lower)} to {_limit(row.upper)}]"


def _hazard_numbers(folder: Path) -> Iterator[tuple[str, Number]]:
    for row in _rows(folder, "return_levels", primary=True):
        yield f"{row.return_period_years:g}-year level", Number(row.level, _interval(row))
    for row in _rows(folder, "projected_levels", primary=True):
        name = f"level with risk {row.risk:g} in {counted(row.horizon_years, 'year')}{_under(row)}"
        yield name, Number(row.level, _interval(row))
    for row in _rows(folder, "fits", distribution="lp3"):
        if row.parameter in _OF_FLOODS:
            yield _OF_FLOODS[row.parameter], Number(row.estimate)
    for row in _rows(folder, "sea_level"):
        yield "yearly rise of the sea", Number(row.rate_per_year)
    for row in _rows(folder, "idf", model="gev_joint"):
        name = f"{row.return_period_years:g}-year level over {duration_text(row.duration_hours)}"
        yield name, Number(row.depth, _interval(row))


def _reliability_numbers(folder: Path) -> Iterator[tuple[str, Number]]:
    for row in _rows(folder, "reliability", primary=True):
        name = f"'{row.structure}'{_under(row)}"
        yield f"{name}: failure probability", Number(row.probability, _interval(row))
        yield f"{name}: the same, predictive", Number(row.predictive)
        yield f"{name}: the same, given survival", Number(row.conditional_probability)
        yield f"{name}: required strength, predictive", Number(row.predictive_required_initial)
        yield f"{name}: first year off target", Number(row.first_missed_year)
    for row in _rows(folder, "scenario", model="exact"):
        level = "" if math.isnan(row.level) else f" above {row.level:g}"
        yield f"probability{level} in {row.horizon_years:g} years", Number(row.probability)
        yield "first year off target", Number(row.first_missed_year)


def _numbers(folder: Path) -> dict[str, Number]:
    """The primary numbers of a site or scenario. Of a structure's years, the last prevails."""
    numbers = dict(_hazard_numbers(folder)) | dict(_reliability_numbers(folder))
    return {name: number for name, number in numbers.items() if not math.isnan(number.value)}


def _amount(name: str, before: float, after: float, old_unit: str, new_unit: str) -> str:
    """The size of a change in words, or nothing if the two numbers cannot be compared."""
    is_level = _NAME_OF_LEVEL.match(name)
    if is_level:
        try:
            before *= units.factor(old_unit, new_unit)
        except DataError:
            return ""
    change = after - before
    if name.endswith(("off target", "Pearson III")):  # a year or a skew has no percentage
        return f"(by {change:+.4g})"
    if not before:
        return ""
    percentage = f"({100 * change / abs(before):+.2f} %)"
    return f"{percentage}, by {change:+.4g} {new_unit}".rstrip() if is_level else percentage


def _moved_numbers(old: Path, new: Path, old_unit: str = "", new_unit: str = "") -> Iterator[Moved]:
    for name, before, after in _changes(_numbers(old), _numbers(new)):
        if before is None or after is None:
            yield Moved(name, str(before or "none"), str(after or "none"))
        elif str(before) != str(after):
            amount = _amount(name, before.value, after.value, old_unit, new_unit)
            yield Moved(name, str(before), str(after), amount)


def _verdicts(folder: Path) -> dict[str, str]:
    """Each check's verdict. The first threshold goes unnamed, since its value may have changed."""
    table = Table.read(folder / "diagnostics.parquet").where(population=None)
    later_thresholds = table.distinct("threshold")[1:]
    verdicts = {}
    for row in table:
        above = f" above {row.threshold:g}" if row.threshold in later_thresholds else ""
        verdicts[row.check + above] = row.verdict
    return verdicts


def _moved(
    old: Path, new: Path, before: SimpleNamespace, after: SimpleNamespace
) -> Iterator[Moved]:
    if not before.status == after.status == "ok":
        if (before.status, before.message) != (after.status, after.message):
            yield Moved("status", before.status, f"{after.status}.", after.message or "")
        return
    columns = ["unit", "threshold", "reliable", "renewal_matters"]
    if before.model and after.model:
        columns += ["model", "basis"]
    for name in columns:
        was = str(getattr(before, name))
        now = str(getattr(after, name))
        if was != now:
            yield Moved(name, was, now)
    yield from _moved_numbers(old, new, before.unit, after.unit)
    for name, was, now in _changes(_verdicts(old), _verdicts(new)):
        yield Moved(f"check {name}", was or "none", now or "none")


def _fill_defaults(provenance: dict[str, Any]) -> None:
    """A setting that an earlier release lacked had its default."""
    with suppress(ValueError):
        settings = Settings.model_validate(provenance["settings"])
        provenance["settings"] = settings.model_dump(mode="json")


def _regional_prior(folder: Path, region: str) -> Any:
    """The prior that a region gave to the site whose results are in `folder`."""
    pool = read_json(folder.parents[1] / "regions" / region / "region.json")
    return pool.get("priors", {}).get(folder.name)


def _input_change(was: Any, now: Any) -> str:
    if was and now:
        return "changed"
    return "added" if now else "removed"


def _or_unset(value: Any) -> Any:
    return "unset" if value in (None, []) else value


def _causes(old: Path, new: Path) -> Iterator[str]:
    before = read_json(old / "provenance.json")
    after = read_json(new / "provenance.json")
    if not before or not after:
        return
    if "site" in before and "site" in after:
        _fill_defaults(before)
        _fill_defaults(after)
    region = after.get("site", {}).get("region")
    if region and _regional_prior(old, region) != _regional_prior(new, region):
        yield f"region {region}: its pool changed"
    for name, was, now in _changes(before.get("inputs", {}), after.get("inputs", {})):
        yield f"input {name}: {_input_change(was, now)}"
    for part, label in _PROVENANCE_LABELS.items():
        for name, was, now in _changes(_flat(before.get(part, {})), _flat(after.get(part, {}))):
            if _or_unset(was) != _or_unset(now):
                yield f"{label} {name}: {_or_unset(was)} -> {_or_unset(now)}"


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


def _changed(differences: Iterable[Difference]) -> list[Difference]:
    return [difference for difference in differences if difference.moved or difference.causes]


def _conclusion(changed_sites: int, all_sites: int, changed_scenarios: int) -> str:
    if not changed_sites and not changed_scenarios:
        return "No differences."
    text = f"{counted(changed_sites, 'site')} changed, {all_sites - changed_sites:,} did not."
    if changed_scenarios:
        text += f" {counted(changed_scenarios, 'scenario')} changed."
    return text


def run(old: Path, new: Path, page: Path | None = None) -> None:
    old, before = _results(old)
    new, after = _results(new)
    site_names = list(before | after)
    scenario_names = sorted({path.name for side in (old, new) for path in side.glob("scenarios/*")})
    sites = _changed(
        _of_site(name, old, new, before.get(name), after.get(name)) for name in site_names
    )
    scenarios = _changed(_of_scenario(name, old, new) for name in scenario_names)
    changes = sites + scenarios
    for change in changes:
        print(change)
    conclusion = _conclusion(len(sites), len(site_names), len(scenarios))
    print(conclusion)
    if page:
        from relcore.report import pages

        contents = {"old": old, "new": new, "changes": changes, "conclusion": conclusion}
        write_whole(page, pages.render("diff.html", contents))
