"""Cut a study into batches. No result depends on the cut."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from relcore.scheduling.ledger import Key
from relcore.scheduling.tasks import Task


def kind_of(batch: str) -> str:
    return batch.rpartition("-")[0]


def cut(
    tasks: Iterable[Task], size: int, made: Collection[Key], last_batch: Mapping[Key, str]
) -> dict[str, list[Key]]:
    """Batches of at most `size` tasks, by name. Each scenario or pair has one to itself.

    Pooled sites are kept apart, so that they hold up no others.
    So are the sites whose raw files are `made` by a user's rule.
    """
    kinds = defaultdict[str, list[Key]](list)
    for task in sorted(tasks, key=lambda task: (task.linked[:1], task.name)):
        kind = f"{task.scope}s"
        if task.scope == "site" and task.linked:
            kind = "pooled"
        if task.scope == "site" and task.key in made:
            kind += "_made"
        kinds[kind].append(task.key)
    batches: dict[str, list[Key]] = {}
    for kind, keys in kinds.items():
        batches |= _of_kind(kind, keys, 1 if kind in ("scenarios", "pairs") else size, last_batch)
    return batches


def _of_kind(
    kind: str, keys: list[Key], size: int, last_batch: Mapping[Key, str]
) -> dict[str, list[Key]]:
    """A task stays in its last batch where it can, so that a new site starts few jobs."""
    count = math.ceil(len(keys) / size)
    batches = defaultdict[str, list[Key]](list)
    for key in keys:
        if kind_of(last_batch.get(key, "")) == kind:
            batches[last_batch[key]].append(key)
    if len(batches) > count or any(len(members) > size for members in batches.values()):
        batches.clear()

    placed = {key for members in batches.values() for key in members}
    waiting = [key for key in keys if key not in placed]
    unused = [name for number in range(count) if (name := f"{kind}-{number}") not in batches]
    even_size = math.ceil(len(keys) / count)
    # New batches fill first, which leaves the old ones alone where they can hold the rest.
    for name in [*unused[: count - len(batches)], *batches]:
        room = max(even_size - len(batches[name]), 0)
        batches[name] += waiting[:room]
        del waiting[:room]
    return dict(batches)
