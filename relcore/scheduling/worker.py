"""The body of a stage's job: `python -m relcore.scheduling.worker STAGE TABLE PROCESSES`.

The table's path gives the study and the batch. A site's failure becomes its row and the job goes
on, so that every other site finishes and the summary can name the cause.
"""

import json
import multiprocessing
import os
import sys
import traceback
from dataclasses import replace
from pathlib import Path

from relcore.core.errors import DataError, RelcoreError
from relcore.core.paths import find_files
from relcore.scheduling import events, folders, orders
from relcore.scheduling.calls import Calls
from relcore.scheduling.ledger import BATCHES, Ledger, Row, append_row, read_rows, write_rows
from relcore.scheduling.runs import run_folder
from relcore.scheduling.stages import BY_NAME, Stage, stages_before
from relcore.scheduling.tasks import SKIPPED, Task, digest_of

_SIGNALLED = 128  # a shell reports a death by signal n as this plus n


class Job:
    """One batch's passage through one stage."""

    def __init__(self, batch: str, stage: Stage) -> None:
        self.batch = batch
        self.stage = stage
        self.scratch = run_folder()
        self._stop_if_replaced()
        order = orders.read(batch)
        asked = orders.wanted()
        tasks = [Task(**fields) for fields in order["tasks"]]
        self.tasks = [task for task in tasks if {orders.EVERYTHING, "/".join(task.key)} & asked]
        self.ledger = Ledger([batch, *order["linked"]])
        self.calls = Calls(stage, self.ledger)

    def run(self, processes: int) -> None:
        self._tidy_table()
        due = [task for task in self.tasks if not self._settle(task)]
        processes = max(min(processes, len(due)), 1)
        if len(due) > 2 * processes:
            self._work([due.pop(0)])  # which loads the libraries once, before the fork
        fork = multiprocessing.get_context("fork")
        children = [
            fork.Process(target=events.reporting_errors, args=(self._work, due[i::processes]))
            for i in range(1, processes)
        ]
        for child in children:
            child.start()
        self._work(due[::processes])
        for child in children:
            child.join()
            if child.exitcode:
                sys.exit(child.exitcode if child.exitcode > 0 else _SIGNALLED - child.exitcode)
        self._tidy_table()

    def _stop_if_replaced(self) -> None:
        if not orders.path(self.batch).exists():
            sys.exit("This job's run has ended or been replaced, so it stops.")

    def _tidy_table(self) -> None:
        """Leave one whole row for each name."""
        self._stop_if_replaced()
        rows = read_rows(self.batch, self.stage.name)
        write_rows(self.batch, self.stage.name, rows.values(), self.scratch)

    def _settle(self, task: Task) -> bool:
        """Record a task that needs no work at this stage, and say whether it is one."""
        state = self.ledger.states[task.key]
        last = state.get(self.stage.name)
        earlier = stages_before(self.stage.name, task.scope)
        if not all(digest_of(state, before) for before in earlier):
            kept = last if last and last.status != "failed" else Row(name=task.name, status="ok")
            self._record(replace(kept, status="skipped", message="An earlier stage failed."))
            return True
        if not last or task.is_forced(self.stage):
            return False
        if task.why_stale(self.stage, self.ledger) not in (None, SKIPPED):
            return False
        self._record(folders.confirm(task, last))
        return True

    def _work(self, tasks: list[Task]) -> None:
        for task in tasks:
            made_from = task.made_from(self.stage, self.ledger)  # before any input is read
            files, row = self._attempt(task, Row(name=task.name, status="ok", made_from=made_from))
            self._stop_if_replaced()
            headline = json.loads(files.get("headline.json", "{}"))
            if "failed" in (row.status, headline.get("status")):
                orders.tally(self.batch, "failed")
            state = self.ledger.states[task.key]
            last = state.get(self.stage.name)
            if last and row.status == "failed" and self._is_out_of_reach(task):
                self._record(folders.keep_as_out_of_date(task, last, row, self.scratch))
            else:
                self._record(folders.commit(task, self.stage, state, row, files, self.scratch))

    def _attempt(self, task: Task, row: Row) -> tuple[dict[str, bytes], Row]:
        """A task's files and its row, which holds any failure."""
        name = self.stage.name
        status = 1
        try:
            if task.unmade:
                raise DataError(f"{task.unmade[0]}: the rule that makes it failed. Mend that rule.")
            return self.calls.make(task), row
        except RelcoreError as error:
            message = str(error)
            status = error.exit_status
        except (OSError, MemoryError) as error:
            traceback.print_exc()
            cause = str(error) or "out of memory"
            message = f"{name} was stopped by the system ({cause}). Run the study again."
        except Exception as error:
            traceback.print_exc()
            advice = "This is a bug; please report it with results/relcore.log."
            message = f"relcore failed in {name} ({error!r}). {advice}"
        return {}, replace(row, status="failed", message=message, exit_status=status)

    def _is_out_of_reach(self, task: Task) -> bool:
        """Whether a task has results while its files are away, as on a share that is unmounted."""
        if self.stage is not task.stages[0] or not (task.folder / self.stage.files[0]).exists():
            return False
        return bool(task.unmade) or not all(map(_is_readable, task.sources))

    def _record(self, row: Row) -> None:
        append_row(self.batch, self.stage.name, row)
        orders.tally(self.batch, f"{self.stage.name}.progress")


def _is_readable(source: str) -> bool:
    files = find_files(source, Path())
    return bool(files) and all(os.access(name, os.R_OK) for name in files)


def main(stage: str, table: str, processes: str) -> None:
    batch_folder = Path(table).absolute().parent
    os.chdir(batch_folder.parents[len(BATCHES.parts)])
    Job(batch_folder.name, BY_NAME[stage]).run(int(processes))


if __name__ == "__main__":
    events.reporting_errors(main, *sys.argv[1:])
