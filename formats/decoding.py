"""Bytes to text, for files that seldom state their encoding."""

import codecs
import re
import unicodedata

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # First, since it begins with the mark of UTF-16.
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES = 400
_MIN_SAMPLE_BYTES = 4
_MIN_ZERO_SHARE = 0.4  # In UTF-16, half the bytes of Latin text are zero.
_INVISIBLE = re.compile("[\ufeff\u200b]")  # a stray byte-order mark, or a space of no width
_NO_BREAK_SPACE = "\u00a0"
_CTRL_Z = "\x1a"  # DOS editors end a file with it.


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """An error handler for `bytes.decode`: a byte that is not UTF-8 is taken as Western European."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    character = byte.decode("cp1252", "ignore") or byte.decode("latin-1")  # cp1252 leaves five bytes undefined.
    return character, error.start + 1


codecs.register_error("western", _as_western)


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with \\n line ends. Without a byte-order mark it is UTF-8, or else `encoding`, or else Western."""
    detected = _marked_encoding(data) or _unmarked_utf16(data)
    try:
        text = data.decode(detected or "utf-8")
    except UnicodeDecodeError:
        known = detected or encoding
        if not known or detected == "utf-8-sig":
            text = data.decode("utf-8-sig", "western")
        else:
            text = data.decode(known, "replace")
    return _normalised(text)


def is_wide(start: bytes) -> bool:
    """Whether a text that starts so has several bytes for each comma and digit, as UTF-16 does."""
    return (_marked_encoding(start) or _unmarked_utf16(start)) not in (None, "utf-8-sig")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(data: bytes) -> str | None:
    """The kind of UTF-16, if every other byte is zero."""
    sample = data[:_SAMPLE_BYTES]
    if len(sample) < _MIN_SAMPLE_BYTES:
        return None
    even_zeros = sample[0::2].count(0)
    odd_zeros = sample[1::2].count(0)
    many = _MIN_ZERO_SHARE * len(sample)
    if even_zeros > many and odd_zeros == 0:
        return "utf-16-be"
    if odd_zeros > many and even_zeros == 0:
        return "utf-16-le"
    return None


def _normalised(text: str) -> str:
    """With one kind of line end, one kind of space, and one form of each accented letter."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
        text = _INVISIBLE.sub("", text).replace(_NO_BREAK_SPACE, " ")
    return text.rstrip(_CTRL_Z)
