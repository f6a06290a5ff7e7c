"""Read a Snakemake workflow's rules: which are a study's stages, and what the others can make."""

import os
import re
from collections.abc import Iterator
from fnmatch import fnmatch
from functools import cache
from pathlib import Path
from typing import Any

from relcore.config.study import Study
from relcore.core.paths import find_files
from relcore.scheduling.stages import STAGES, stages_of
from relcore.scheduling.tasks import RECEIPTS, RESULTS, WORK


@cache
def result_pattern() -> str:
    """A regular expression for the files under results/ that relcore makes."""
    forms = []
    for scope in dict.fromkeys(stage.scope for stage in STAGES):
        names = "|".join(re.escape(name) for stage in stages_of(scope) for name in stage.files)
        figures = r"figures/[^/]+\.(svg|pdf|png)"
        forms.append(names if scope == "study" else f"{scope}s/[^/]+/({names}|{figures})")
    return "|".join(forms)


class Rules:
    """The rules of a workflow that runs in `root`, as the study in `root / folder` sees them."""

    def __init__(self, rules: list[Any], root: Path, folder: Path) -> None:
        self.root = root
        self.folder = folder
        self.stages: dict[str, str] = {}  # by the name of a rule, which a module may change
        self.batch_rules: dict[str, Any] = {}  # by the name of a stage
        self._others = []
        for rule in rules:
            for output in rule.output:
                if Path(output).parent == folder / RECEIPTS:
                    batch, stage, _ = Path(output).name.split(".")
                    self.stages[rule.name] = stage
                    if batch.startswith("{batch"):
                        self.batch_rules[stage] = rule
                elif not any(str(WORK) in path for path in (output, *rule.log)):
                    self._others.append((rule, output))

    def other_makes(self, path: str) -> bool:
        """Whether a rule of the user's can make `path`, which starts at the study folder."""
        return self._can_make(str(self.folder / path), ())

    def _can_make(self, path: str, waiting: tuple[Any, ...]) -> bool:
        """Whether a user's rule, other than those `waiting` for `path`, can make it.

        A rule that lacks an input would stop the whole plan, so it does not count.
        """
        for rule, output in self._others:
            if rule not in waiting and (match := output.match(path)):
                plain = (file for file in rule.input if not (file.is_callable() or file.is_storage))
                needed = (str(file.apply_wildcards(match.groupdict())) for file in plain)
                if all(self._is_available(file, (*waiting, rule)) for file in needed):
                    return True
        return False

    def _is_available(self, path: str, waiting: tuple[Any, ...]) -> bool:
        is_result = re.search(f"(^|/){RESULTS}/({result_pattern()})$", path) or str(WORK) in path
        return bool(is_result) or (self.root / path).exists() or self._can_make(path, waiting)

    def raw_files(self, study: Study) -> dict[str, list[str]]:
        """The raw files that a user's rule can make, for each site that has any."""
        names = {os.path.basename(output) for _, output in self._others}
        if not names:
            return {}
        made = {}
        for name, site in study.sites.items():
            sources = map(os.path.normpath, (site.path, *study.settings[name].files()))
            candidates = {path for source in sources for path in _candidates(source, names)}
            if files := sorted(filter(self.other_makes, candidates)):
                made[name] = files
        return made


def _candidates(source: str, names: set[str]) -> Iterator[str]:
    """The files that a path, folder or glob names now, and those of `names` that it would."""
    yield from find_files(source, Path())
    is_glob = re.search(r"[*?[]", source)
    if not is_glob:
        yield source
    for name in names:
        path = os.path.join(os.path.dirname(source) if is_glob else source, name)
        if "{" not in name and (not is_glob or fnmatch(path, source)):
            yield path
