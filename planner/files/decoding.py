"""Turn a file's bytes into text. What the bytes prove comes first, then the `encoding` setting, then the spelling."""

import codecs
import re
import unicodedata

from planner.files.codepages import Reading, likely_readings
from planner.scenario.errors import Fault, InputError
from planner.scenario.progress import warn

SET_ENCODING = 'set encoding in scenario.toml, such as encoding = "{}"'

_MARKS = (  # The little-endian mark of UTF-32 starts with that of UTF-16, so it comes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF document",
}
_SAMPLE_BYTES = 4096


def decode(data: bytes, name: str, encoding: str | None = None, remedy: str = "") -> str:
    """The text of the file called `name`, without a byte-order mark and with each accent joined to its letter.

    `encoding` serves for files that are not Unicode. `remedy` tells the user how to give it, with {} for an example.
    """
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(Fault(name, f"it is {kind}, not text", "Open it, and save it as CSV in UTF-8."))
    fix = "Save it as UTF-8" + (f", or {remedy}." if remedy else ".")
    if known := _evident_encoding(data, lenient=not encoding) or encoding:
        text = _decode_as(data, name, known, fix.format("cp1252"))
    else:
        text = _decode_code_page(data, name, fix)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # DOS ended a file with Ctrl-Z, and some programs pad with zeros.
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(Fault(name, "it holds a zero byte, so it is damaged or is not text", "Save it again.", row))
    return unicodedata.normalize("NFC", text)


def is_encoding(name: str) -> bool:
    """Whether Python knows a text encoding of this name."""
    try:
        b"text".decode(name)
    except UnicodeError:
        return True
    except (LookupError, ValueError):
        return False
    return True


def _evident_encoding(data: bytes, lenient: bool) -> str | None:
    """`lenient` takes UTF-8 with a few stray bytes for UTF-8, so that those get the blame."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES].rstrip(b"\0")
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 + 4 * min(even, odd):  # In UTF-16, half of each ASCII character is zero.
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return "utf-8"
    text = data.decode("utf-8", errors="replace")
    broken = text.count("\ufffd") - data.count("\ufffd".encode())
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - broken
    return "utf-8" if not broken or (lenient and sound >= 2 * broken) else None


def _decode_as(data: bytes, name: str, encoding: str, fix: str) -> str:
    try:
        text = data.decode(encoding)
        text.encode()  # A few codecs let through halves of characters, which nothing can store.
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        problem = f"the byte 0x{error.object[error.start]:02X} is not valid in {encoding}, its encoding"
        raise InputError(Fault(name, problem, fix, row)) from None
    except UnicodeError:
        raise InputError(Fault(name, f"it is not text in {encoding}", fix)) from None
    return text


def _decode_code_page(data: bytes, name: str, fix: str) -> str:
    readings = likely_readings(data)
    if len(readings) == 1:
        (reading,) = readings
        warn(f"{name} is not UTF-8. It was read as {_shown(reading)}. If that is wrong: {fix.format('cp1250')}")
        return _decode_as(data, name, reading.encoding, fix.format("cp1252"))
    first = re.search(rb"[\x80-\xff]", data)
    row = data.count(b"\n", 0, first.start() if first else 0) + 1
    choices = f": it could be {' or '.join(map(_shown, readings[:4]))}" if readings else ""
    example = readings[0].encoding if readings else "cp1252"
    raise InputError(
        Fault(name, f"it is not UTF-8, and its encoding cannot be told{choices}", fix.format(example), row)
    )


def _shown(reading: Reading) -> str:
    return f"{reading.encoding} ({reading.words[0][:30]!r})"
