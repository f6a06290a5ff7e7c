"""Store a tree of relcore's dataclasses, numbers and arrays as a NumPy archive.

Unlike a pickle, the archive runs no code when it is read, and equal trees give equal bytes.
"""

import dataclasses
import io
import json
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from relcore.core.errors import DataError
from relcore.core.numerics import Array
from relcore.core.storage import digest

_TREE = "tree"


class Frozen(NamedTuple):
    """A value that a stage stores for the later ones."""

    value: Any

    def to_bytes(self) -> bytes:
        arrays: dict[str, Any] = {}
        tree = json.dumps(_encoded(self.value, arrays))
        arrays[_TREE] = np.frombuffer(tree.encode(), np.uint8)
        stream = io.BytesIO()
        np.savez(stream, **arrays)
        return stream.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Frozen":
        arrays = dict(np.load(io.BytesIO(data), allow_pickle=False))
        return cls(_decoded(json.loads(arrays[_TREE].tobytes()), arrays))


def _encoded(value: Any, arrays: dict[str, Array]) -> Any:
    """The value as JSON. Its arrays go into `arrays`, where equal ones share an entry."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        name = digest([digest(value.tobytes()), value.shape, value.dtype.str])
        arrays[name] = value
        return {"array": name}
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.init]
        return {
            "class": [type(value).__module__, type(value).__name__],
            "fields": {name: _encoded(getattr(value, name), arrays) for name in names},
        }
    if isinstance(value, dict):
        return {"items": {key: _encoded(item, arrays) for key, item in value.items()}}
    if isinstance(value, tuple | list):
        return [_encoded(item, arrays) for item in value]
    return value


def _decoded(node: Any, arrays: dict[str, Array]) -> Any:
    match node:
        case {"array": name}:
            return arrays[name]
        case {"class": [module, name], "fields": fields}:
            values = {key: _decoded(item, arrays) for key, item in fields.items()}
            return _dataclass(module, name)(**values)
        case {"items": items}:
            return {key: _decoded(item, arrays) for key, item in items.items()}
        case list():
            return tuple(_decoded(item, arrays) for item in node)
    return node


def _dataclass(module: str, name: str) -> type:
    is_ours = module.startswith("relcore.") and "__" not in module
    found = getattr(import_module(module), name, None) if is_ours else None
    if not isinstance(found, type) or not dataclasses.is_dataclass(found):
        raise DataError("the stored fits are not relcore's. Run the study again.")
    return found
