"""Find the files that a path, a folder or a glob names."""

import glob
import os
from collections.abc import Iterator
from pathlib import Path


def find_files(pattern: str, folder: Path) -> list[str]:
    """The files that a path, folder or glob names, as seen from `folder`, less hidden ones.

    A file that links lead to by several ways is named once.
    """
    pattern = os.path.expanduser(pattern)
    exists = os.path.lexists(os.path.join(folder, pattern))
    matches = [pattern] if exists else _expand(pattern, folder)
    names = []
    for match in matches:
        if not os.path.isdir(os.path.join(folder, match)):
            names.append(match)
            continue
        for inside, files in _walk(match, folder):
            names += [os.path.normpath(os.path.join(inside, name)) for name in files]
    if len(names) == 1:
        return names
    by_target: dict[str, str] = {}
    for name in sorted(names):
        by_target.setdefault(os.path.realpath(os.path.join(folder, name)), name)
    return sorted(by_target.values())


def _expand(pattern: str, folder: Path) -> list[str]:
    """A glob's matches. The standard library's `**` would follow a loop of links without end."""
    parts = pattern.split("/")
    if "**" not in parts:
        return glob.glob(pattern, root_dir=folder)
    cut = parts.index("**")
    above = "/".join([*parts[:cut], ""])
    below = "/".join(parts[cut + 1 :])
    tops = glob.glob(above, root_dir=folder) if above else [""]
    if not below:
        return tops
    return [
        os.path.normpath(os.path.join(inside, match))
        for top in tops
        for inside, _ in _walk(top, folder)
        for match in _expand(below, folder / inside)
    ]


def _walk(top: str, folder: Path) -> Iterator[tuple[str, list[str]]]:
    """Each folder under `top`, once, with its files."""
    full = os.path.join(folder, top)
    seen = set()
    for parent, folders, files in os.walk(full, followlinks=True):
        target = os.path.realpath(parent)
        if target in seen:
            folders.clear()
            continue
        seen.add(target)
        folders[:] = sorted(name for name in folders if not is_hidden(name))
        inside = os.path.join(top, os.path.relpath(parent, full))
        yield inside, [name for name in files if not is_hidden(name)]


def is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX")) or name in ("Thumbs.db", "desktop.ini")
