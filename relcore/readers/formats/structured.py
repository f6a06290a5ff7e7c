"""JSON and Parquet. Their records are written out as text, and then read like any other table."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.readers.reading import Format, Reading
from relcore.text.document import MAX_ROWS, Document, too_large

_PARQUET = b"PAR1"
_DEEPEST = 20  # levels of nesting

Records = list[dict[str, Any]]


def _parsed(document: Document) -> Any:
    """JSON Lines is taken as the list of its lines."""
    text = document.text().strip()
    if re.match(r"\{.*\}\s*\n\{", text):
        text = f"[{','.join(filter(str.strip, text.splitlines()))}]"
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise document.error(
            f"is JSON that is damaged or cut short ({error}). Download it again."
        ) from None


def is_json(document: Document) -> bool:
    opening = "".join("".join(document.head[:3])[:200].split())
    return opening.startswith(("{", "[{"))


def _tables(value: Any, depth: int = 0) -> Iterator[Records]:
    """Every table within a value, in whichever of the usual ways it is written."""
    if depth > _DEEPEST or not isinstance(value, list | dict):
        return
    if isinstance(value, dict):
        yield from _by_columns(value)
    elif value and all(isinstance(item, dict) for item in value):
        yield value
    for item in value.values() if isinstance(value, dict) else value:
        yield from _tables(item, depth + 1)


def _by_columns(value: dict[str, Any]) -> Iterator[Records]:
    """From `columns` and the rows of `data`, or from lists of one length."""
    lists = {key: item for key, item in value.items() if isinstance(item, list)}
    if "columns" in lists and all(isinstance(row, list) for row in lists.get("data", [None])):
        names = list(map(str, lists["columns"]))
        yield [dict(zip(names, row, strict=False)) for row in lists["data"]]
    elif len(lists) > 1 and len(set(map(len, lists.values()))) == 1:
        yield [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]


def _cells(record: dict[str, Any], shared_keys: set[str]) -> dict[str, Any]:
    """A record's own values, with those of the records directly within it."""
    cells: dict[str, Any] = {}
    for name, item in record.items():
        if isinstance(item, dict):
            cells |= {f"{name}_{key}" if key in shared_keys else key: item[key] for key in item}
        else:
            cells[name] = item
    return {key: item for key, item in cells.items() if not isinstance(item, list | dict)}


def _shared_keys(records: Records) -> set[str]:
    """Those that stand under several names, and so need the name to tell them apart."""
    places = {
        (name, key)
        for record in records
        for name, item in record.items()
        for key in (item if isinstance(item, dict) else [name])
    }
    return {key for key, count in Counter(key for _, key in places).items() if count > 1}


def _read_json(document: Document, options: ReadOptions) -> Reading:
    tables = sorted(_tables(_parsed(document)), key=len, reverse=True)
    if not tables:
        raise document.error("is JSON with no list of records. Download the data again, or as CSV.")
    if len(tables) > 1 and 2 * len(tables[1]) > len(tables[0]) > 1:
        raise document.error("is JSON with several lists of records. Save one to its own file.")
    shared_keys = _shared_keys(tables[0])
    records = [_cells(record, shared_keys) for record in tables[0]]
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list({key: None for record in records for key in record}))
    writer.writeheader()
    writer.writerows(records)
    return _read_as_table(document, stream.getvalue().encode(errors="replace"), options)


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
    return _read_as_table(document, stream.getvalue(), options)


def _read_as_table(document: Document, text: bytes, options: ReadOptions) -> Reading:
    """A line of a message is then the record's number, plus one."""
    from relcore.readers.formats import recognise

    table = Document(f"{document.name}, as a table", text)
    return recognise(table).read(table, options)


FORMATS = [
    Format("parquet", lambda document: document.data.startswith(_PARQUET), _read_parquet),
    Format("json", is_json, _read_json),
]
