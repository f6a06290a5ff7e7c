"""Find the files that a path, a folder or a glob names."""

import glob
import os
from pathlib import Path


def find_files(pattern: str, folder: Path) -> list[str]:
    """The files that a path, folder or glob names, as seen from `folder`, less hidden ones."""
    pattern = os.path.expanduser(pattern)
    exists = os.path.lexists(os.path.join(folder, pattern))
    found = []
    for match in [pattern] if exists else glob.glob(pattern, root_dir=folder, recursive=True):
        full = os.path.join(folder, match)
        if not os.path.isdir(full):
            found.append(match)
            continue
        for parent, folders, files in os.walk(full, followlinks=True):
            folders[:] = [one for one in folders if not is_hidden(one)]
            inside = os.path.join(match, os.path.relpath(parent, full))
            found += [os.path.normpath(os.path.join(inside, f)) for f in files if not is_hidden(f)]
    return sorted(set(found))


def is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX")) or name in ("Thumbs.db", "desktop.ini")
