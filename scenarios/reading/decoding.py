"""From a file's bytes to its text."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path

from scenarios.errors import InputError, Problem
from scenarios.reading.code_pages import likeliest_page
from scenarios.reading.context import Reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_NOT_TEXT = (_ZIP, _GZIP, b"\xd0\xcf\x11\xe0", b"%PDF", b"PAR1", b"\x89HDF")
_PLAIN_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_SAMPLE_CHARACTERS = 2**20
_REMEDY = 'save it as UTF-8, or name its encoding under [files], as in encoding = "cp1250"'


def check_file(path: Path, max_bytes: int) -> None:
    """Refuse what is missing, is no ordinary file, or is too large."""
    try:
        if not path.is_file():
            state = "is not a file" if path.exists() else "does not exist"
            raise InputError(Problem(f"{state}; check the path", str(path)))
        size = path.stat().st_size
    except OSError as error:
        raise unreadable(path, error) from None
    if size > max_bytes:
        message = f"is {size / 2**20:,.0f} MiB, over the limit of {max_bytes // 2**20} MiB"
        raise InputError(Problem(f"{message}; remove what the study does not need", str(path)))


def unreadable(path: Path, error: OSError) -> InputError:
    message = f"cannot be read ({error.strerror}); check the path and its permissions"
    return InputError(Problem(message, str(path)))


def _unpacked(data: bytes, file: str, max_bytes: int) -> bytes:
    """The one file in an archive. A workbook, or a damaged archive, comes back as it is."""
    try:
        if data.startswith(_GZIP):
            content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(max_bytes + 1)
        else:
            archive = zipfile.ZipFile(io.BytesIO(data))
            names = [name for name in archive.namelist() if not re.search("/$|^__MACOSX", name)]
            if any(name.endswith(".xml") for name in names):
                return data
            # Only these two methods are unpacked a piece at a time.
            plain = all(i.compress_type in _PLAIN_METHODS for i in archive.infolist())
            if len(names) != 1 or not plain:
                message = "is no plain archive of one file; unpack it, and name its files"
                raise InputError(Problem(f'{message}, as in file = "load_*.csv"', file))
            content = archive.open(names[0]).read(max_bytes + 1)
    except (OSError, EOFError, RuntimeError, UnicodeError, zipfile.BadZipFile, zlib.error):
        return data
    if len(content) > max_bytes:
        message = f"unpacks to more than the limit of {max_bytes // 2**20} MiB"
        raise InputError(Problem(f"{message}; remove what the study does not need", file))
    return content


def read_text(path: Path, max_bytes: int, reading: Reading) -> str:
    """A file's text, with plain line ends."""
    check_file(path, max_bytes)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from None
    if data.startswith((_ZIP, _GZIP)):
        data = _unpacked(data, str(path), max_bytes)
    if data.startswith(_NOT_TEXT):
        message = "is not a text file; save it as CSV, or as a workbook whose name ends in .xlsx"
        raise InputError(Problem(message, str(path)))
    text = _decode(data, str(path), reading)
    if not text.isascii():
        reading.letters.update(text[:_SAMPLE_CHARACTERS])
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Old exports pad with NUL and end with Ctrl-Z; joined files keep each one's byte-order mark.
    return text.replace("\0", "").replace("\ufeff", "").removesuffix("\x1a")


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode(data: bytes, file: str, reading: Reading) -> str:
    marked, stated = _marked(data), reading.files.encoding
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
    page = marked or stated or likeliest_page(data, reading.letters)
    if page is None:
        raise InputError(Problem(f"has text in an unknown or mixed encoding; {_REMEDY}", file, row))
    try:
        text = data.decode(page)
    except LookupError:
        raise InputError(Problem(f"{page!r} is no known encoding; {_REMEDY}", file)) from None
    except ValueError:
        raise InputError(Problem(f"is not valid {page} text; {_REMEDY}", file, row)) from None
    if not stated and (word := re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)):
        message = f"is not UTF-8 and was read as {page}, giving {word[0]!r}; if that is wrong,"
        reading.clues.append(Problem(f"{message} {_REMEDY}", file, row))
    return text
