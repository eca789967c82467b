"""A file's bytes as text, whichever way it was saved."""

import codecs
import logging
import re
from pathlib import Path

from perennial.errors import InputError
from perennial.limits import MAX_FILE_BYTES

logger = logging.getLogger(__name__)

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {b"PK\x03\x04": "a workbook or zip archive", b"\xd0\xcf\x11\xe0": "an Excel workbook"}
_MACRON_BYTES = set("āēīōūĀĒĪŌŪ".encode("cp1257"))
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            found = "not a file" if path.exists() else "no such file"
            raise InputError(f"{path}: {found}; expected a text file")
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(f"{path}: found {size:,} bytes, expected at most {MAX_FILE_BYTES:,}")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)


def decode(content: bytes, path: Path) -> str:
    """The text, with every line ending as a line feed."""
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"{path}: found {kind}, expected text; save the sheet as CSV UTF-8")
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path}: found damaged {encoding} at byte {error.start}, expected text") from None
        text = _decode_code_page(content, path)
    if "\0" in text:
        raise InputError(f"{path}: found binary data, expected text")
    return _INVISIBLE.sub("", text).replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    start = content[:400]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return None


def _decode_code_page(content: bytes, path: Path) -> str:
    """The bytes that are not UTF-8 are Windows-1252, or Windows-1257 if they are all its macron vowels."""
    text = content.decode("utf-8", errors="surrogateescape")
    strays = {ord(c): c.encode(errors="surrogateescape") for c in set(text) if "\udc80" <= c <= "\udcff"}
    encoding = "cp1257" if set(b"".join(strays.values())) <= _MACRON_BYTES else "cp1252"
    text = text.translate({code: byte.decode(encoding, errors="replace") for code, byte in strays.items()})
    data = re.sub("[%#][^\r\n]*", "", text)
    if word := next((word for word in re.findall(r"\w+", data) if not word.isascii()), None):
        logger.warning(f"{path}: not UTF-8, so read as {encoding}; if {word!r} is wrong, save it as UTF-8")
    return text
