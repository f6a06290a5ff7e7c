"""Read a Snakemake workflow's rules: which are a study's stages, and what the others can make."""

import os
import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from relcore.core.errors import ConfigError
from relcore.core.paths import find_files
from relcore.core.storage import RESULTS, WORK
from relcore.scheduling.ledger import BATCHES, STAGE_TABLES
from relcore.scheduling.stages import BATCHED, Scope, stages_of


def _pattern_of(scope: Scope) -> str:
    return "|".join(re.escape(name) for stage in stages_of(scope) for name in stage.files)


# The files under results/ that relcore makes for a site, a region or a scenario.
RESULT_PATTERN = "|".join(
    rf"{scope}s/[^/]+/({_pattern_of(scope)}|figures/[^/]+\.(svg|pdf|png))"
    for scope in dict.fromkeys(stage.scope for stage in BATCHED)
)
_ANY_RESULT = re.compile(f"(^|/){RESULTS}/({RESULT_PATTERN}|{_pattern_of('study')})$")


class Rules:
    """The rules of a workflow that runs in `root`, as the study in `root / folder` sees them."""

    def __init__(self, rules: list[Any], root: Path, folder: Path) -> None:
        self.root = root
        self.folder = folder
        self.stages: dict[str, str] = {}  # by the name of a rule, which a module may change
        self.batch_rules: dict[str, Any] = {}  # by the name of a stage
        self._others = []
        for rule in rules:
            if not any(str(WORK) in log for log in rule.log):
                self._others += [(rule, output) for output in rule.output]
                continue
            output = Path(rule.output[0])
            if output.parents[1] == folder / BATCHES:
                self.batch_rules[output.stem] = rule
                self.stages[rule.name] = output.stem
            elif output.parent == folder / STAGE_TABLES:
                self.stages[rule.name] = output.stem
        self._output_names = {os.path.basename(output) for _, output in self._others}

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
        is_result = _ANY_RESULT.search(path) or str(WORK) in path
        return bool(is_result) or (self.root / path).exists() or self._can_make(path, waiting)

    def raw_files(self, sources: Sequence[str]) -> list[str]:
        """The files of these paths, folders or globs that a user's rule can make."""
        if not self._others:
            return []
        tidy = map(os.path.normpath, sources)
        candidates = {path for source in tidy for path in _candidates(source, self._output_names)}
        files = sorted(filter(self.other_makes, candidates))
        self._refuse_temporary(files)
        return files

    def _refuse_temporary(self, files: list[str]) -> None:
        for rule, output in self._others:
            if output.is_temp and any(output.match(str(self.folder / file)) for file in files):
                raise ConfigError(
                    f"the rule `{rule.name}` makes a site's raw file with temp(), but every run "
                    "checks the results against that file. Remove temp()."
                )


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
