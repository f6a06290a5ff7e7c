"""Find every problem of a study without running it."""

import sys
from collections.abc import Iterator
from pathlib import Path

from relcore.config.study import CONFIG, Study, inspect_study
from relcore.core.errors import ConfigError, RelcoreError
from relcore.core.wording import counted


def _model_problems(study: Study) -> Iterator[str]:
    """What only shows when formats are looked up, and laws and processes are built."""
    for name, site in {site.format: site for site in study.sites.values() if site.format}.items():
        from relcore.readers.merge import named_format

        try:
            named_format(name)
        except ConfigError as error:
            yield f"{study.config.sites}: site '{site.site}': {error}"
    structures = {
        one.model_dump_json(): one
        for settings in study.settings.values()
        for one in settings.structures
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
            scenarios.resistance(structure.resistance)
        except RelcoreError as error:
            yield f"{CONFIG}: structure '{structure.name}': resistance: {error}"


def require_models(study: Study) -> None:
    if problems := list(_model_problems(study)):
        raise ConfigError("\n".join(problems))


def _site_findings(study: Study, name: str) -> Iterator[tuple[str, str]]:
    from relcore.core.times import day_text
    from relcore.fitting.fits import FEWEST
    from relcore.stages import decluster, ingest
    from relcore.stages.context import Context

    context = Context(site=study.sites[name], settings=study.settings[name], study=study.folder)
    try:
        for step in (ingest, decluster):
            context.made |= step.run(context)
    except (RelcoreError, OSError) as error:
        yield "Error", str(error)
        return
    yield from (("Warning", note["text"]) for note in context.about["account"] if note["warning"])
    for row in context.table("screening"):
        if row.verdict in ("rejected", "suspect"):
            yield (
                "Warning",
                f"{row.verdict}: {context.amount(row.value)} on {day_text(row.time)} {row.reason}.",
            )
    for row in context.table("thresholds"):
        if row.problem and (row.primary or not row.label):
            yield "Error" if row.primary else "Warning", row.problem
    if not context.samples and len(context.maxima) < FEWEST:
        yield (
            "Error",
            f"{len(context.maxima)} annual maxima are too few to fit; {FEWEST} are needed. Add "
            "more years.",
        )


def run(folder: Path) -> int:
    """Returns the exit status."""
    from tqdm import tqdm

    study, problems = inspect_study(folder)
    problems += _model_problems(study)
    for problem in problems:
        print(f"Error: {problem}", file=sys.stderr)
    failures = 0
    for name in tqdm(study.sites, unit="site", disable=None, leave=False, delay=2):
        for severity, text in _site_findings(study, name):
            tqdm.write(f'{severity}: site "{name}": {text}', file=sys.stderr)
            failures += severity == "Error"
    found = counted(len(problems) + failures, "problem") if problems or failures else "no problems"
    print(
        f"Checked {counted(len(study.sites), 'site')} and "
        f"{counted(len(study.scenarios), 'scenario')}: {found}."
    )
    return 2 if problems else int(failures > 0)
