"""Write files so that they are whole or absent, and read and hash JSON documents."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parents[1]
# The workflow and the example: inside an installed package, or beside it in a checkout.
BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
SNAKEFILE = BUNDLED / "workflow" / "Snakefile"
RESULTS = Path("results")  # within a study
WORK = RESULTS / ".work"
OUT_OF_DATE = "OUT_OF_DATE.txt"  # stands beside results that a failed run could not renew
CREATOR = "relcore"  # in the metadata of figures and workbooks


def write_whole(path: Path, data: bytes, scratch: Path | None = None) -> None:
    """Write under a temporary name, in `scratch` or beside the file, and then rename."""
    folder = os.path.dirname(path) or "."
    if not os.path.isdir(folder):
        os.makedirs(folder, exist_ok=True)
    temporary = f"{scratch or folder}/.{os.urandom(16).hex()}.tmp"
    try:
        with open(temporary, "wb") as stream:
            stream.write(data)
        os.replace(temporary, path)
    except BaseException:
        Path(temporary).unlink(missing_ok=True)
        raise


def _plain(value: Any) -> Any:
    """NumPy's numbers as Python's, and dates as text."""
    return value.item() if hasattr(value, "item") else str(value)


def to_json(value: Any, indent: int | None = 1) -> bytes:
    return json.dumps(value, indent=indent, default=_plain).encode()


def read_json(path: Path) -> dict[str, Any]:
    """A document that relcore wrote; empty if it is absent or damaged."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}


def digest(value: Any) -> str:
    """A short hash of bytes, or of any other value's JSON."""
    data = value if isinstance(value, bytes) else to_json(value, None)
    return hashlib.sha256(data).hexdigest()[:24]
