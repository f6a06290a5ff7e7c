"""Turn bytes into text."""

import io
import json

import chardet

_NARROW = ("utf-8", "cp1252", "cp1251", "cp932", "gb18030")


def encoding_of(data: bytes) -> str:
    # This tells the forms of Unicode apart. chardet takes figures in UTF-16 for Chinese.
    unicode_form = json.detect_encoding(data)
    if unicode_form != "utf-8":
        return unicode_form
    # Rows of figures would drown out the few letters that tell the others apart.
    sample = b"".join(line for line in io.BytesIO(data) if not line.isascii())
    return chardet.detect(sample, include_encodings=_NARROW)["encoding"] or unicode_form


def decoded(data: bytes) -> str:
    return data.decode(encoding_of(data), "replace")
