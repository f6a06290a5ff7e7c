"""Turn bytes into text."""

import io
import json
import re

import chardet

_NARROW = ("utf-8", "cp1252", "cp1251", "cp932", "gb18030")
_LETTERS = re.compile(rb"[\x80-\xff]{2}")  # one letter of UTF-8, or a word of another script


def encoding_of(data: bytes) -> str:
    # This tells the forms of Unicode apart. chardet takes figures in UTF-16 for Chinese.
    unicode_form = json.detect_encoding(data)
    if unicode_form != "utf-8":
        return unicode_form
    # Rows of figures would drown out the letters, and a lone accent would pass for Cyrillic.
    lines = (line for line in io.BytesIO(data) if not line.isascii() and _LETTERS.search(line))
    found = chardet.detect(
        b"".join(lines), include_encodings=_NARROW, empty_input_encoding="cp1252"
    )
    return found["encoding"] or unicode_form


def decoded(data: bytes) -> str:
    return data.decode(encoding_of(data), "replace")
