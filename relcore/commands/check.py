"""Find every problem of a study without running it."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relcore.config.combinations import leading_models
from relcore.config.study import CONFIG, Study, inspect_study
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
    for name in {settings.primary for settings in study.settings.values()} - {"auto"}:
        from relcore.models import require_known

        try:
            require_known(name)
        except ConfigError as error:
            yield f"{CONFIG}: {error}"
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
                scenarios.problems(scenario)
        except RelcoreError as error:
            yield f"{path}: {error}"
    for structure in structures.values():
        try:
            scenarios.resistance(structure.resistance, structure.load_effect)
        except RelcoreError as error:
            yield f"{CONFIG}: structure '{structure.name}': {error}"


def require_models(study: Study) -> None:
    if problems := list(_model_problems(study)):
        raise ConfigError("\n".join(problems))


def _site_findings(study: Study, name: str, members: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each finding with its severity. What a pooled site brings to its region goes in `members`."""
    from relcore.core.times import day_text
    from relcore.findings import sea
    from relcore.fitting.fits import FEWEST
    from relcore.site import maxima
    from relcore.site.context import Context
    from relcore.stages import decluster, fit, ingest

    context = Context(site=study.sites[name], settings=study.settings[name], study=study.folder)
    try:
        for stage in (ingest, decluster, fit) if context.site.region else (ingest, decluster):
            context.made |= stage.run(context)
    except (RelcoreError, OSError) as error:
        yield _WRONG_CONFIG if isinstance(error, ConfigError) else "Error", str(error)
        return
    if context.site.region:
        members[name] = context.document("membership.json")
    yield from (("Warning", note["text"]) for note in context.about["account"] if note["warning"])
    for notice in (*maxima.notices(context), *sea.notices(context)):
        yield "Warning", notice.text
    for row in context.table("screening"):
        if row.verdict in ("rejected", "suspect"):
            yield (
                "Warning",
                f"{row.verdict}: {context.amount(row.value)} on {day_text(row.time)} {row.reason}.",
            )
    settings = context.settings
    leads_alone = settings.primary == "auto" and not leading_models(settings, context.site)
    if not context.site.region and (
        settings.floods or settings.change or settings.primary != "auto"
    ):
        yield from _lead_findings(context)
    for row in context.table("thresholds"):
        if row.problem and (row.primary or not context.is_rated):
            own = (
                f"In the population '{row.population}': "
                if settings.populations and row.population
                else ""
            )
            yield "Error" if row.primary and leads_alone else "Warning", own + row.problem
    if not context.samples and (count := len(maxima.sample_of(context).gauged_values)) < FEWEST:
        yield (
            "Error" if leads_alone else "Warning",
            f"{count} annual maxima are too few to fit alone; {FEWEST} are needed. Add more years.",
        )


def _lead_findings(context: "Context") -> Iterator[tuple[str, str]]:
    """Only fitting shows whether the model that was asked to lead has an estimate."""
    from relcore import models
    from relcore.findings import headline
    from relcore.stages import fit

    if context.settings.primary not in ("auto", *models.FAMILY_OF):
        return  # it is among the problems of the config
    try:
        context.made |= fit.run(context)
        if not (estimates := models.of_site(context)).primary:
            yield "Error", headline.failure(context, estimates)
    except RelcoreError as error:
        yield _WRONG_CONFIG if isinstance(error, ConfigError) else "Error", str(error)


def _region_findings(region: str, members: dict[str, Any]) -> Iterator[tuple[str, str]]:
    from relcore.findings import membership

    try:
        membership.require_alike(region, members)
    except ConfigError as error:
        yield _WRONG_CONFIG, str(error)
    left_out = membership.left_out(members)
    yield from (
        ("Warning", f"'{name}' adds nothing to the pool. {why}") for name, why in left_out.items()
    )
    if len(members) - len(left_out) < membership.FEWEST_SITES:
        yield (
            "Warning",
            f"pooling needs {membership.FEWEST_SITES} usable sites, so each is fitted alone. Add "
            "sites.",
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
