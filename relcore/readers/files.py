"""From paths to documents: unpacking and size limits."""

import gzip
import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from relcore.core.errors import DataError
from relcore.core.paths import is_hidden
from relcore.text.document import Document, too_large

MAX_BYTES = 500_000_000  # of a file, and of all that is unpacked from it
_MOST_LAYERS = 3  # of archives within archives
_GZIP = b"\x1f\x8b"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")  # with members, and empty
_SIDECAR = re.compile(
    r"^(metadaten_|readme|licen[cs]e)|\.(md|html?|pdf|png|jpe?g|docx?)$", re.IGNORECASE
)
_ECAD_LISTS = ("elements.txt", "metadata.txt", "sources.txt", "stations.txt")


def is_sidecar(document: Document) -> bool:
    """Whether this is documentation that travels with data."""
    name = document.name.rpartition("/")[2]
    of_ecad = name in _ECAD_LISTS and b"ECA&D" in document.data[:200]
    return of_ecad or bool(_SIDECAR.search(name))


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
