"""From paths to documents: unpacking and size limits."""

import gzip
import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO

from relcore.core.errors import DataError
from relcore.core.paths import is_hidden
from relcore.text.encodings import encoding_of

MAX_BYTES = 500_000_000  # of a file, and of all that is unpacked from it
MAX_ROWS = 10_000_000  # of a record
_MOST_LAYERS = 3  # of archives within archives
_LONGEST_LINE = 2**18  # bytes
# The head of a file ends at the first of these limits that it reaches.
_HEAD_BYTES = 2**18
_HEAD_ROWS = 200  # with a figure in them
_HEAD_LINES = 2000
_GZIP = b"\x1f\x8b"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")  # with members, and empty
_OPEN_QUOTE = re.compile(r'(^|[,;\t])"[^"]*$')
_SIDECAR = re.compile(
    r"^(metadaten_|readme|licen[cs]e)|\.(md|html?|pdf|png|jpe?g|docx?)$", re.IGNORECASE
)
_ECAD_LISTS = ("elements.txt", "metadata.txt", "sources.txt", "stations.txt")


@dataclass(frozen=True)
class Document:
    """One file's content, unpacked."""

    name: str
    data: bytes
    stated_encoding: str | None = None

    def error(self, text: str, line: int | None = None) -> DataError:
        where = f"{self.name}, line {line}" if line else self.name
        return DataError(f"{where}: {text}")

    @property
    def is_sidecar(self) -> bool:
        """Whether this is documentation that travels with data."""
        name = self.name.rpartition("/")[2]
        of_ecad = name in _ECAD_LISTS and b"ECA&D" in self.data[:200]
        return of_ecad or bool(_SIDECAR.search(name))

    @cached_property
    def encoding(self) -> str:
        return self.stated_encoding or encoding_of(self.data)

    def text(self) -> str:
        return self.data.decode(self.encoding, "replace")

    @cached_property
    def head(self) -> list[str]:
        """The lines up to the first rows of figures, for recognising the format."""
        lines = list[str]()
        rows = 0
        for text in io.TextIOWrapper(io.BytesIO(self.data[:_HEAD_BYTES]), self.encoding, "replace"):
            line = text.rstrip("\n")
            if lines and _continues_cell(lines[-1], line):
                line = f"{lines[-1]} {line}"
                lines[-1] = ""
            lines.append(line)
            rows += not line.startswith("#") and any(map(str.isdigit, line))
            if rows > _HEAD_ROWS or len(lines) > _HEAD_LINES:
                break
        return lines or [""]

    @cached_property
    def folded_head(self) -> str:
        return "\n".join(self.head).casefold()

    @property
    def ends_in_newline(self) -> bool:
        return self.data.rstrip(b"\x1a")[-4:].strip(b"\0").endswith((b"\n", b"\r"))

    def lines(self) -> IO[str]:
        wide = self.encoding.startswith(("utf-16", "utf-32"))
        data = self.text().encode() if wide else self.data
        if b"\0" in data:
            raise self.error(
                "holds binary data, so it is damaged or not a table. Save or download it again.",
                data.count(b"\n", 0, data.index(b"\0")) + 1,
            )
        for start in range(0, len(data) - _LONGEST_LINE, _LONGEST_LINE):
            if all(data.find(end, start, start + _LONGEST_LINE) < 0 for end in (b"\n", b"\r")):
                raise self.error(
                    f"is over {_LONGEST_LINE // 1000} kB long, so it is no row of a table. Remove "
                    "it, or download the file again.",
                    data.count(b"\n", 0, start) + 1,
                )
        if len(data) > MAX_ROWS and data.count(b"\n") > MAX_ROWS + len(self.head):
            raise too_large(self.name, f"{MAX_ROWS:,} rows")
        return io.TextIOWrapper(io.BytesIO(self.data), self.encoding, "replace")


def _continues_cell(previous: str, line: str) -> bool:
    """Whether these two lines are parted by a line break inside a quoted cell."""
    return bool(previous.count('"') % 2 and line.count('"') % 2 and _OPEN_QUOTE.search(previous))


def too_large(name: str, what: str) -> DataError:
    return DataError(f"{name}: exceeds the limit of {what}. Keep one station, or daily maxima.")


def load(folder: Path, name: str) -> tuple[str, Iterator[Document]]:
    """A file's SHA-256, and the documents in it."""
    try:
        if not (folder / name).is_file():
            raise DataError(f"{name}: is not a file. Check the path, and any link in it.")
        if (folder / name).stat().st_size > MAX_BYTES:
            raise too_large(name, f"{MAX_BYTES // 10**6} MB")
        data = (folder / name).read_bytes()
    except PermissionError:
        raise DataError(f"{name}: you have no permission to read it. Change its mode.") from None
    return hashlib.sha256(data).hexdigest(), _unpack(name, data, _Allowance(MAX_BYTES))


@dataclass
class _Allowance:
    """The bytes that may still be unpacked from the outermost file."""

    left: int

    def claim(self, size: int, name: str, depth: int) -> None:
        self.left -= size
        if self.left < 0 or depth > _MOST_LAYERS:
            limit = f"{MAX_BYTES // 10**6} MB unpacked, in at most {_MOST_LAYERS} layers"
            raise too_large(name, limit)


def _unpack(name: str, data: bytes, allowance: _Allowance, depth: int = 0) -> Iterator[Document]:
    try:
        if name.lower().endswith(".docx"):  # documentation, though it is a zip
            yield Document(name, data)
        elif data.startswith(_GZIP):
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
                data = stream.read(allowance.left + 1)
            allowance.claim(len(data), name, depth)
            yield from _unpack(name, data, allowance, depth + 1)
        elif data.startswith(_ZIP):
            yield from _unzip(name, data, allowance, depth)
        elif not data or data.isspace():
            raise DataError(f"{name}: is empty. Save or download it again, or remove it.")
        else:
            yield Document(name, data)
    except DataError:
        raise
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise DataError(
            f"{name}: the archive is damaged or cut short ({error}). Download it again."
        ) from None


def _unzip(name: str, data: bytes, allowance: _Allowance, depth: int) -> Iterator[Document]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    allowance.claim(sum(member.file_size for member in archive.infolist()), name, depth)
    members = archive.namelist()
    if "xl/workbook.xml" in members:  # an Excel workbook stays whole
        yield Document(name, data)
        return
    if "content.xml" in members:
        raise DataError(f"{name}: is an OpenDocument file. Save it as .xlsx or CSV.")
    for member in sorted(members):
        if not member.endswith("/") and not any(map(is_hidden, member.split("/"))):
            yield from _unpack(f"{name}/{member}", archive.read(member), allowance, depth + 1)
