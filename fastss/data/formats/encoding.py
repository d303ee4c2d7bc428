"""Text in any encoding, as UTF-8."""

import codecs
import re

from fastss.data.options import flag
from fastss.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Seen through cp1252, other alphabets are runs of accents, Central European letters are signs
# inside words, and UTF-8 is an accent before a sign.
_NOT_WESTERN = re.compile(
    rb"[\xc0-\xff]{3}|[\x80-\xff]{4}|[\xc2-\xdf][\x80-\x91\x93-\x9f\xa1-\xbf]"
    rb"|[A-Za-z][\x8f\x9f\xa3\xa5\xb9\xbe\xbf]|[\x8c\x8f\xa3\xa5\xaf\xb3\xb9\xbc\xbe][a-z\xe0-\xff]"
)


def as_utf8(
    data: bytes, name: str, encoding: str | None, notes: list[str], usual: str | None = None
) -> bytes:
    """The text without a byte-order mark. `usual` is the code page that the format is known for."""
    encoding = _marked(data) or encoding or _unmarked_utf16(data[:400])
    if encoding or not data.isascii():
        try:
            data = data.decode(encoding or "utf-8").encode()
        except UnicodeError as error:
            if encoding or not (usual or _is_western(data)):
                line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
                raise InputError(
                    f"{name}: line {line} is not {encoding or 'UTF-8'} text: save the file as "
                    f"UTF-8, or pass {flag('encoding')}, such as cp1250, cp1251, cp1252 or gbk"
                ) from None
            notes.append(
                f"not UTF-8, so read as cp1252; if names look wrong pass {flag('encoding')}"
            )
            data = data.decode(usual or "cp1252", "replace").encode()
    if b"\0" in data:
        raise InputError(f"{name} is damaged or is not text: save it as CSV, Excel or Parquet")
    return data.removeprefix(codecs.BOM_UTF8)


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) <= len(start) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _is_western(data: bytes) -> bool:
    return not _NOT_WESTERN.search(data) and "\ufffd" not in data.decode("cp1252", "replace")


def opening_text(data: bytes) -> str:
    """A file's first bytes as text that is good enough to tell its format by."""
    encoding = _marked(data) or _unmarked_utf16(data[:400]) or "utf-8"
    return data[: 2**16].decode(encoding, "replace").lstrip("\ufeff")


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
