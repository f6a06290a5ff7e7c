"""Result tables in memory and as Parquet, checked against their schemas both ways."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from relcore.core.errors import DataError
from relcore.core.numerics import Array
from relcore.tables.migrations import migrated
from relcore.tables.schemas import FORMAT_VERSION, SCHEMAS, tables_of

if TYPE_CHECKING:
    import pandas as pd

Block: TypeAlias = dict[str, Any]  # rows by column, in which single values repeat
Rows: TypeAlias = tuple[str, Block]  # a block, and the name of its table


class _Type(NamedTuple):
    arrow: Any
    numpy: Any
    null: Any  # what stands for null in memory


_TEXT = pa.string()
# In memory, times and counts are floats.
_TYPES = {
    "number": _Type(pa.float64(), float, np.nan),
    "count": _Type(pa.int64(), float, np.nan),
    "time": _Type(pa.timestamp("ms"), float, np.nan),
    "flag": _Type(pa.bool_(), bool, False),
    "text": _Type(_TEXT, object, None),
}


@cache
def columns_of(name: str) -> dict[str, tuple[str, str]]:
    """Each column's type and unit."""
    parts = re.findall(r"(\w+)(?::(\w+))?(?:@(\S+))?", SCHEMAS[name].columns)
    return {column: (kind or "number", unit) for column, kind, unit in parts}


@lru_cache(1024)
def _schema(name: str, unit: str, *, is_of_site: bool) -> pa.Schema:
    columns = columns_of(name)
    fields = [(column, _TYPES[kind].arrow) for column, (kind, _) in columns.items()]
    units = {
        column: unit if fixed == "value" else fixed
        for column, (_, fixed) in columns.items()
        if fixed
    }
    about = {"table": name, "format_version": str(FORMAT_VERSION), "unit": unit}
    about["units"] = json.dumps(units, ensure_ascii=False)
    return pa.schema(
        [("site", _TEXT), *fields, ("unit", _TEXT)] if is_of_site else fields,
        {f"relcore.{key}": value for key, value in about.items()},
    )


def _as_arrow(values: Array, kind: str) -> pa.Array:
    arrow = _TYPES[kind].arrow
    if kind == "text":
        texts = values.tolist()
        if len(texts) > 100 and texts[0] == texts[-1] and texts.count(texts[0]) == len(texts):
            return pa.repeat(pa.scalar(texts[0], arrow), len(texts))
        return pa.array(texts, arrow)
    if kind == "flag":
        return pa.array(values, arrow)
    nulls = np.count_nonzero(is_null := np.isnan(values))
    if nulls == len(values):
        return pa.nulls(nulls, arrow)
    if kind != "number":
        values = np.where(is_null, 0, values).astype(np.int64) * (1000 if kind == "time" else 1)
    return pa.array(values, arrow, mask=is_null if nulls else None)


_SEQUENCES = {list, tuple, np.ndarray}


def _size(block: Mapping[str, Any]) -> int:
    """The number of rows in a block: the length of its first sequence, or else 1."""
    for value in block.values():
        if type(value) in _SEQUENCES and getattr(value, "ndim", None) != 0:
            return len(value)
    return 1


class Table:
    """Named columns as NumPy arrays: far quicker than a data frame at these sizes."""

    def __init__(self, name: str, columns: dict[str, Array]) -> None:
        self.name = name
        self.columns = columns

    @classmethod
    def of(cls, name: str, blocks: Iterable[Mapping[str, Any]]) -> Self:
        """From blocks of rows. In a block, single values repeat and absent columns are null."""
        blocks = list(blocks)
        sizes = list(map(_size, blocks))
        total = sum(sizes)
        start = 0
        columns = {
            column: np.full(total, _TYPES[kind].null, _TYPES[kind].numpy)
            for column, (kind, _) in columns_of(name).items()
        }
        for block, size in zip(blocks, sizes, strict=True):
            rows = slice(start, start + size)
            start = start + size
            for column, value in block.items():
                filled = columns[column]
                if value is not None:
                    filled[rows] = value
        return cls(name, columns)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __getitem__(self, column: str) -> Array:
        return self.columns[column]

    def __iter__(self) -> Iterator[SimpleNamespace]:
        for row in zip(*(column.tolist() for column in self.columns.values()), strict=True):
            yield SimpleNamespace(**dict(zip(self.columns, row, strict=True)))

    def take(self, index: Any) -> Self:
        return type(self)(self.name, {name: column[index] for name, column in self.columns.items()})

    def where(self, **wanted: Any) -> Self:
        """The rows with these values. None and NaN match null."""
        keep = np.ones(len(self), bool)
        for name, value in wanted.items():
            column = self[name]
            is_null = value is None or value != value
            keep &= np.isnan(column) if is_null and column.dtype == float else column == value
        return self.take(keep)

    def first(self) -> SimpleNamespace | None:
        return next(iter(self.take(slice(1))), None)

    def distinct(self, column: str) -> list[Any]:
        """A column's values that are not null, in order of appearance."""
        return [v for v in dict.fromkeys(self[column].tolist()) if v is not None and v == v]

    def to_arrow(self, site: str | None = None, unit: str = "") -> pa.Table:
        arrays = [_as_arrow(self[name], kind) for name, (kind, _) in columns_of(self.name).items()]
        if site is not None:
            first, last = (pa.repeat(pa.scalar(text, _TEXT), len(self)) for text in (site, unit))
            arrays = [first, *arrays, last]
        return pa.Table.from_arrays(
            arrays, schema=_schema(self.name, unit, is_of_site=site is not None)
        )

    def to_parquet(self, site: str | None = None, unit: str = "") -> bytes:
        table = self.to_arrow(site, unit)
        sink = pa.BufferOutputStream()
        texts = [name for name, (kind, _) in columns_of(self.name).items() if kind == "text"]
        pq.write_table(table, sink, use_dictionary=["site", *texts, "unit"], write_statistics=False)
        return sink.getvalue().to_pybytes()

    @classmethod
    def read(cls, path: Path) -> Self:
        name, table = _open(path)
        columns = {}
        for column, (kind, _) in columns_of(name).items():
            if table[column].null_count == len(table):
                columns[column] = np.full(len(table), _TYPES[kind].null, _TYPES[kind].numpy)
                continue
            values = table[column].combine_chunks()
            if kind == "text":
                coded = values.dictionary_encode(null_encoding="encode")
                texts = np.array(coded.dictionary.to_pylist(), object)
                columns[column] = texts[coded.indices.to_numpy()]
            else:
                values = values.cast(pa.int64()) if kind == "time" else values
                plain = values.to_numpy(zero_copy_only=False).astype(_TYPES[kind].numpy, copy=False)
                columns[column] = plain / 1000 if kind == "time" else plain
        return cls(name, columns)


def gathered(stage: str, rows: Iterable[Rows]) -> dict[str, Table]:
    """A stage's tables from their blocks. An optional table with no rows is left out."""
    blocks: dict[str, list[Block]] = {name: [] for name in tables_of(stage)}
    for name, block in rows:
        blocks[name].append(block)
    return {
        name: Table.of(name, table_blocks)
        for name, table_blocks in blocks.items()
        if table_blocks or not SCHEMAS[name].optional
    }


def _open(path: Path) -> tuple[str, pa.Table]:
    try:
        table = pq.ParquetFile(pa.BufferReader(path.read_bytes())).read(use_threads=False)
    except (FileNotFoundError, IsADirectoryError, pa.ArrowException) as error:
        raise DataError(f"{path}: cannot be read ({error}). Run the study again.") from None
    about = {key.decode(): value.decode() for key, value in (table.schema.metadata or {}).items()}
    name = about.get("relcore.table")
    version = int(about.get("relcore.format_version", 0))
    if version > FORMAT_VERSION:
        raise DataError(
            f"{path}: has format {version}, newer than this relcore's. Upgrade relcore."
        )
    if name in SCHEMAS and version < FORMAT_VERSION:
        types = {column: _TYPES[kind].arrow for column, (kind, _) in columns_of(name).items()}
        table = migrated(table, name, version, types)
    if name not in SCHEMAS or not columns_of(name).keys() <= set(table.column_names):
        raise DataError(
            f"{path}: is not a table that relcore wrote, or was changed. Run the study again."
        )
    return name, table


def to_frame(table: pa.Table) -> "pd.DataFrame":
    frame = table.to_pandas(use_threads=False)
    about = table.schema.metadata
    frame.attrs = {
        "units": json.loads(about[b"relcore.units"]),
        "format_version": int(about[b"relcore.format_version"]),
    }
    return frame


def read_table(path: str | Path) -> "pd.DataFrame":
    """Read a stored result table of this or any earlier release.

    Args:
        path: A Parquet file that relcore wrote.

    Returns:
        The table, with null in any column that its release lacked. Its `attrs` hold each
        column's `units` and the `format_version` in which it was stored.
    """
    return to_frame(_open(Path(path))[1])
