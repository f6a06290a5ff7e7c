"""The content of one file, as lines of text."""

import io
import re
from dataclasses import dataclass
from functools import cached_property
from typing import IO

from relcore.core.errors import ConfigError, DataError, RelcoreError
from relcore.text.encodings import encoding_of

MAX_ROWS = 10_000_000  # of a table
_LONGEST_LINE = 2**18  # bytes
# The head of a file ends at the first of these limits that it reaches.
_HEAD_BYTES = 2**18
_HEAD_ROWS = 200  # with a figure in them
_HEAD_LINES = 2000
_OPEN_QUOTE = re.compile(r'(^|[,;\t])"[^"]*$')


@dataclass(frozen=True)
class Document:
    """One file's content, unpacked."""

    name: str
    data: bytes
    stated_encoding: str | None = None

    def error(self, text: str, line: int | None = None, setting: str = "") -> RelcoreError:
        """`text` ends with a remedy. `setting` is another, which only a record has."""
        remedy = f"{text.removesuffix('.')}, or {setting}." if setting else text
        return DataError(f"{self._where(line)}: {remedy}")

    def _where(self, line: int | None) -> str:
        return f"{self.name}, line {line}" if line else self.name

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


class StudyFile(Document):
    """A file that is part of a study's settings, such as sites.csv or a table of covariates."""

    def error(self, text: str, line: int | None = None, setting: str = "") -> RelcoreError:
        return ConfigError(f"{self._where(line)}: {text}")


def _continues_cell(previous: str, line: str) -> bool:
    """Whether these two lines are parted by a line break inside a quoted cell."""
    return bool(previous.count('"') % 2 and line.count('"') % 2 and _OPEN_QUOTE.search(previous))


def too_large(name: str, what: str) -> DataError:
    return DataError(f"{name}: exceeds the limit of {what}. Keep one station, or daily maxima.")
