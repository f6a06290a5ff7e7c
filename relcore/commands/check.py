"""Find every problem of a study without running it."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relcore.config import links
from relcore.config.settings import Settings
from relcore.config.study import CONFIG, Study, inspect_study
from relcore.config.validation import Place
from relcore.core.errors import ConfigError, RelcoreError
from relcore.core.wording import counted

if TYPE_CHECKING:
    from relcore.site.context import Context

_WRONG_CONFIG = "config"  # an error whose exit status is 2


def _model_problems(study: Study) -> Iterator[str]:
    """What only shows when formats are looked up, and laws and processes are built."""
    for name, site in {site.format: site for site in study.sites.values() if site.format}.items():
        from relcore.readers.merge import named_format

        try:
            named_format(name)
        except ConfigError as error:
            yield f"{study.config.sites}: site '{site.site}': {error}"
    yield from dict.fromkeys(_primary_problems(study))
    if study.config.report.documents and not all(map(find_spec, ("docx", "typst"))):
        yield (
            f"{CONFIG}: report.documents: needs the extra `documents`. Install it with "
            "`pip install 'relcore[documents]'`, or in a checkout `pip install '.[documents]'`."
        )
    structures = {
        structure.model_dump_json(): structure
        for settings in study.settings.values()
        for structure in settings.structures
    }
    if not structures and not study.scenarios:
        return
    from relcore.reliability import scenarios

    for path, scenario in ((p, study.scenarios.get(Path(p).stem)) for p in study.config.scenarios):
        try:
            if scenario:
                scenarios.require_sound(scenario)
        except RelcoreError as error:
            yield f"{path}: {error}"
    for structure in structures.values():
        try:
            if structure.resistance:
                scenarios.resistance(structure.resistance, structure.load_effect)
        except RelcoreError as error:
            yield f"{CONFIG}: structure '{structure.name}': {error}"


def _primary_problems(study: Study) -> Iterator[str]:
    for name, cases in study.cases.items():
        every: dict[Place, Settings] = {("primary",): cases.given} | {
            ("cases", case, "primary"): settings for case, settings in cases.by_name.items()
        }
        for place, settings in every.items():
            if settings.primary != "auto":
                from relcore.models.choice import problem_with_primary

                if problem := problem_with_primary(settings, study.sites[name]):
                    yield f"{study.where(name, place)}: {problem}"


def require_models(study: Study) -> None:
    if problems := list(_model_problems(study)):
        raise ConfigError("\n".join(problems))


def _site_findings(study: Study, name: str, members: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each finding with its severity. What a pooled site brings to its region goes in `members`."""
    from relcore.scheduling.tasks import described
    from relcore.site.context import Context
    from relcore.stages import in_memory

    context = Context(site=study.sites[name], settings=study.settings[name], study=study.folder)
    drawn_on = links.drawn_on(name, study.settings)
    if name in drawn_on or not study.sites.keys() >= set(drawn_on):
        return  # that is among the problems of the config
    others = {other: described(study, other) for other in drawn_on}
    context.other = in_memory.Others(others, context)
    try:
        in_memory.run(context, last="decluster")
        if not context.about.has_record:
            yield from (("Warning", one.text) for one in context.about.findings if not one.is_note)
            return
        if context.site.region:
            members[name] = context.document("membership.json")
        yield from (("Warning", text) for text in _of_record(context))
        yield from _of_samples(context)
    except (RelcoreError, OSError) as error:
        yield _WRONG_CONFIG if isinstance(error, ConfigError) else "Error", str(error)


def _of_record(context: "Context") -> Iterator[str]:
    from relcore.core.times import day_text
    from relcore.findings import history, sea

    findings = (*context.about.findings, *history.of_site(context), *sea.of_site(context))
    yield from (finding.text for finding in findings if not finding.is_note)
    for row in context.table("screening"):
        if row.verdict in ("rejected", "suspect"):
            value = context.variable.amount(row.value)
            yield f"{row.verdict}: {value} on {day_text(row.time)} {row.reason}."


def _of_samples(context: "Context") -> Iterator[tuple[str, str]]:
    """Whether the primary model has an estimate, and which other samples are too poor for one."""
    from relcore.findings import primary
    from relcore.models import choice, fitting
    from relcore.models.results import Absence
    from relcore.site import series

    error = None
    # Only a run can pool, and a wrong `primary` is among the problems of the config.
    if not context.site.region and not choice.problem_with_primary(context.settings, context.site):
        leader = choice.leader(context)
        leading = choice.leading_series(context, leader)
        outcome = fitting.fit_one(context, leader, leading, {})
        if not outcome.fitted:
            error = primary.failure(context, Absence(leader, leading, outcome.cause)).text
            yield "Error", error
    for one in series.of_storms(context) or [series.of_maxima(context)]:
        is_category = one.key.population and not context.record.is_exact
        if one.problem and not is_category and not (error or "").startswith(one.problem):
            where = f"In the population '{one.key.population}': " if one.key.population else ""
            yield "Warning", where + one.problem


def _region_findings(region: str, members: dict[str, Any]) -> Iterator[tuple[str, str]]:
    from relcore.findings import membership
    from relcore.fitting.regions.hierarchy import FEWEST_SITES

    try:
        membership.require_alike(region, members)
    except ConfigError as error:
        yield _WRONG_CONFIG, str(error)
    left_out = membership.left_out(members)
    yield from (
        ("Warning", f"'{name}' adds nothing to the pool. {why}") for name, why in left_out.items()
    )
    if len(members) - len(left_out) < FEWEST_SITES:
        yield (
            "Warning",
            f"pooling needs {FEWEST_SITES} usable sites, so each is fitted alone. Add sites.",
        )


def _findings(study: Study) -> Iterator[tuple[str, str, str]]:
    from tqdm import tqdm

    regions = defaultdict[str, dict[str, Any]](dict)
    for name, site in tqdm(study.sites.items(), unit="site", disable=None, leave=False, delay=2):
        for finding in _site_findings(study, name, regions[site.region] if site.region else {}):
            yield f'site "{name}"', *finding
    for region, members in regions.items():
        for finding in _region_findings(region, members):
            yield f'region "{region}"', *finding


def run(folder: Path) -> int:
    """Returns the exit status."""
    from tqdm import tqdm

    study, problems = inspect_study(folder)
    problems += _model_problems(study)
    for severity, texts in (("Error", problems), ("Warning", study.warnings)):
        sys.stderr.writelines(f"{severity}: {text}\n" for text in texts)
    counts = Counter({_WRONG_CONFIG: len(problems)})
    for where, severity, text in _findings(study):
        tqdm.write(
            f"{'Warning' if severity == 'Warning' else 'Error'}: {where}: {text}", file=sys.stderr
        )
        counts[severity] += 1
    total = counts[_WRONG_CONFIG] + counts["Error"]
    print(
        f"Checked {counted(len(study.sites), 'site')} and "
        f"{counted(len(study.scenarios), 'scenario')}: "
        f"{counted(total, 'problem') if total else 'no problems'}."
    )
    return 2 if counts[_WRONG_CONFIG] else int(total > 0)
