"""From a file's bytes to its text."""

import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from scenarios.errors import InputError, Problem
from scenarios.reading.context import Reading

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_CODE_PAGES = (*(f"cp{page}" for page in (*range(1250, 1258), 932, 949, 950)), "gb18030")
_REMEDY = 'save it as UTF-8, or name its encoding under [files], as in encoding = "cp1250"'


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """What a file holds, or the one file in a `.gz` or `.zip` archive."""
    limit = f"the limit of {max_bytes // 2**20} MiB; remove what the study does not need"
    with refusing_unreadable(path):
        if not path.is_file():
            state = "is not a file" if path.exists() else "does not exist"
            raise InputError(Problem(f"{state}; check the path", str(path)))
        if (size := path.stat().st_size) > max_bytes:
            raise InputError(Problem(f"is {size / 2**20:,.0f} MiB, over {limit}", str(path)))
        with _opened(path) as file:
            data = file.read(max_bytes + 1 if path.suffix.lower() in (".gz", ".zip") else size)
    if len(data) > max_bytes:
        raise InputError(Problem(f"unpacks to more than {limit}", str(path)))
    return data


@contextmanager
def refusing_unreadable(path: Path) -> Iterator[None]:
    """Turn a failure to read or unpack into an `InputError` that names `path`."""
    try:
        yield
    except (OSError, EOFError, RuntimeError, BadZipFile, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        message = f"cannot be read ({cause}); check the file and its permissions"
        raise InputError(Problem(message, str(path))) from None


def _opened(path: Path) -> IO[bytes] | gzip.GzipFile:
    if path.suffix.lower() != ".zip":
        return gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb")
    with ZipFile(path) as archive:
        files = [
            file for file in archive.infolist() if not re.search("/$|^__MACOSX", file.filename)
        ]
        # Only these two methods are unpacked a piece at a time, and so held to the limit.
        if len(files) != 1 or files[0].compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            message = "is no plain archive of one file; unpack it, and name its files"
            raise InputError(Problem(f'{message}, as in file = "load_*.csv"', str(path)))
        return archive.open(files[0])


def decoded(data: bytes, file: str, reading: Reading) -> str:
    """Text with plain line ends. If not Unicode, it is in the stated code page or a guessed one."""
    # The detector takes longer to load than most studies do to read, and ASCII needs none.
    guess = "ascii" if data.isascii() else _detected(data)
    if guess is None or data.startswith(b"PK\3\4"):
        message = "is not a text file; save it as CSV, or as a workbook whose name ends in .xlsx"
        raise InputError(Problem(message, file))
    encoding = guess if guess in _UNICODE else reading.files.encoding or guess
    try:
        text = data.decode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(Problem(f"cannot be read as text ({error}); {_REMEDY}", file)) from None
    guessed = guess not in _UNICODE and not reading.files.encoding
    if guessed and (word := re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)):
        message = f"is not UTF-8 and was read as {guess}, giving {word[0]!r}; if that is wrong,"
        row = text.count("\n", 0, word.start()) + 1
        reading.clues.append(Problem(f"{message} {_REMEDY}", file, row))
    # Joined files keep each one's byte-order mark, and old exports pad with NUL or Ctrl-Z.
    text = text.replace("\0", "").replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _detected(data: bytes) -> str | None:
    """From the first line and those that are not ASCII, which the figures would drown."""
    from chardet import detect

    lines = BytesIO(data)
    sample = lines.readline() + b"".join(line for line in lines if not line.isascii())
    choices = _UNICODE + _CODE_PAGES
    return detect(sample, max_bytes=len(data), include_encodings=choices, compat_names=False)[
        "encoding"
    ]
