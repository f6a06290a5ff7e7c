"""JSON and Parquet. Their records are written out as text, and then read like any other table."""

import csv
import io
import json
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.readers.documents import MAX_ROWS, Document, too_large
from relcore.readers.reading import Format, Reading

_PARQUET = b"PAR1"
_DEEPEST = 20  # levels of nesting

Records = list[dict[str, Any]]


def parsed_json(document: Document) -> Any:
    try:
        return json.loads(document.data.decode(document.encoding, "replace"))
    except (ValueError, RecursionError) as error:
        raise document.error(
            f"is JSON that is damaged or cut short ({error}). Download it again."
        ) from None


def is_json(document: Document) -> bool:
    opening = "".join("".join(document.head[:3])[:200].split())
    return opening.startswith(("{", "[{"))


def _tables(value: Any, depth: int = 0) -> Iterator[Records]:
    """Every list of records, and every set of lists of one length, within a value."""
    if depth > _DEEPEST or not isinstance(value, list | dict):
        return
    items = list(value.values()) if isinstance(value, dict) else value
    if isinstance(value, list) and items and all(isinstance(item, dict) for item in items):
        yield items
    columns = (
        {key: item for key, item in value.items() if isinstance(item, list)}
        if isinstance(value, dict)
        else {}
    )
    if len(columns) > 1 and len(set(map(len, columns.values()))) == 1:
        yield [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    for item in items:
        yield from _tables(item, depth + 1)


def _cells(record: dict[str, Any]) -> dict[str, Any]:
    """A record's own values, with those of the records directly within it."""
    inner = [item for item in record.values() if isinstance(item, dict)]
    merged = {key: item for part in (*inner, record) for key, item in part.items()}
    return {key: item for key, item in merged.items() if not isinstance(item, list | dict)}


def _read_json(document: Document, options: ReadOptions) -> Reading:
    tables = sorted(_tables(parsed_json(document)), key=len, reverse=True)
    if not tables:
        raise document.error("is JSON with no list of records. Download the data again, or as CSV.")
    if len(tables) > 1 and 2 * len(tables[1]) > len(tables[0]) > 1:
        raise document.error("is JSON with several lists of records. Save one to its own file.")
    records = list(map(_cells, tables[0]))
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list({key: None for record in records for key in record}))
    writer.writeheader()
    writer.writerows(records)
    return _as_plain(document, stream.getvalue().encode(errors="replace"), options)


def _read_parquet(document: Document, options: ReadOptions) -> Reading:
    import pyarrow.csv
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(document.data))
        if file.metadata.num_rows > MAX_ROWS:
            raise too_large(document.name, f"{MAX_ROWS:,} rows")
        flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        stream = io.BytesIO()
        pyarrow.csv.write_csv(file.read(flat, use_threads=False), stream)
    except (pa.ArrowException, OSError) as error:
        raise document.error(f"is damaged or cut short ({error}). Download it again.") from None
    return _as_plain(document, stream.getvalue(), options)


def _as_plain(document: Document, text: bytes, options: ReadOptions) -> Reading:
    """A line of a message is then the record's number, plus one."""
    from relcore.readers.formats import recognise

    table = Document(f"{document.name}, as a table", text)
    return recognise(table).read(table, options)


FORMATS = [
    Format("parquet", lambda document: document.data.startswith(_PARQUET), _read_parquet),
    Format("json", is_json, _read_json),
]
