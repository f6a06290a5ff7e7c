"""Change a task's folder of results, so that it never mixes old files with new ones.

A kill at any moment is safe, since a row stands only while its files are whole and unaltered.
"""

import os
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from relcore.core.storage import CREATOR, OUT_OF_DATE, RESULTS, write_whole
from relcore.scheduling.ledger import Row, State
from relcore.scheduling.stages import Scope, Stage, stages_of
from relcore.scheduling.tasks import Task, digest_of_contents

_OUR_FIGURE = f">{CREATOR}<".encode()


def commit(
    task: Task, stage: Stage, state: State, row: Row, files: dict[str, bytes], scratch: Path
) -> Row:
    """Replace a stage's files, and remove all that was made from the old ones.

    Files that come out the same are left alone, and so are the later stages, unless it is forced.
    """
    row = replace(row, digest=digest_of_contents(files.values()))
    last = state.get(stage.name)
    if not last or last.digest != row.digest or row.status == "failed":
        _remove_from(task, stage, state)
    is_forced = task.is_forced(stage)
    for name, data in files.items():
        path = task.folder / name
        if is_forced or not path.is_file() or path.read_bytes() != data:
            write_whole(path, data, scratch)
    if stage is task.stages[0]:
        (task.folder / OUT_OF_DATE).unlink(missing_ok=True)
    return replace(row, files={name: task.stamp(name) for name in files})


def confirm(task: Task, row: Row) -> Row:
    """The row of files that were found to be up to date, with their present times."""
    return replace(
        row, status="ok", message="", files={name: task.stamp(name) for name in row.files}
    )


def keep_as_out_of_date(task: Task, last: Row, failed: Row, scratch: Path) -> Row:
    """Note that the first stage could not reach its input, and keep the last results."""
    notice = f"These results are out of date. The last run failed: {failed.message}\n"
    write_whole(task.folder / OUT_OF_DATE, notice.encode(errors="replace"), scratch)
    kept = f"The last results are kept in {task.folder}, marked as out of date."
    return replace(failed, message=f"{failed.message} {kept}", files=last.files, digest=last.digest)


def _remove_from(task: Task, stage: Stage, state: State) -> None:
    """Remove the files of this and all later stages. Users' files beside them stay."""
    if not task.folder.is_dir():
        return
    for later in task.stages[task.stages.index(stage) :]:
        row = state.get(later.name)
        for name in {*later.files, *(row.files if row else ())}:
            (task.folder / name).unlink(missing_ok=True)
    for figure in task.folder.glob("figures/*.svg"):  # a copy of a study may have lost its rows
        if _OUR_FIGURE in figure.read_bytes():
            for ending in (".pdf", ".png", ".svg"):
                figure.with_suffix(ending).unlink(missing_ok=True)
    with suppress(OSError):  # it is absent, or holds a user's files
        os.rmdir(task.folder / "figures")


def set_aside(scope: Scope, names: Iterable[str]) -> None:
    """Move away results that the study has dropped, so that no glob takes them for current."""
    current = {unicodedata.normalize("NFC", name) for name in names}
    removed = RESULTS / "removed" / f"{scope}s"
    # The first stage's files tell our folders from those of the user.
    first_files = [name for stage in stages_of(scope)[:1] for name in stage.files]
    for folder in (RESULTS / f"{scope}s").glob("[!.]*"):
        dropped = unicodedata.normalize("NFC", folder.name) not in current
        if dropped and any((folder / name).exists() for name in first_files):
            choices = (folder.name if n == 1 else f"{folder.name} ({n})" for n in count(1))
            removed.mkdir(parents=True, exist_ok=True)
            folder.replace(
                removed / next(name for name in choices if not (removed / name).exists())
            )
