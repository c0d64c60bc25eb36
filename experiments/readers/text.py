"""Bytes to text, whatever program saved the file."""

import codecs
from pathlib import Path

from plant.errors import InputError

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = [chr(code) for code in (*range(9), *range(14, 26))]
_NOT_READ = {
    (b"\x89HDF", b"CDF\1", b"CDF\2", b"CDF\5"): "a netCDF or HDF5 file",
    (b"GRIB\0",): "a GRIB file",
    (b"PAR1\x15",): "a Parquet file",
    (b"ARROW1\0",): "a Feather file",
    (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"): "a MAT-file",
    (b"\x93NUMPY",): "a NumPy array",
    (b"SQLite format",): "an SQLite database",
    (b"\xd0\xcf\x11\xe0",): "an old or protected Excel file",
    (b"%PDF-",): "a PDF document",
    (b"\x1f\x8b", b"PK\3\4", b"7z\xbc\xaf", b"\xfd7zXZ"): "a compressed archive",
}


def read_bytes(path: str | Path, max_bytes: int) -> bytes:
    """The content of a regular file of at most `max_bytes`."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path} is not a regular file. Save the data to a file and name that.")
        if size > max_bytes:
            raise InputError(
                f"{path} is too large: {size / 1e6:.4g} MB, and the limit is {max_bytes / 1e6:.4g} MB. "
                "Keep only the part that you need."
            )
        return path.read_bytes()
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}. Check the name and permissions.") from None


def read_text(path: str | Path, max_bytes: int) -> str:
    """The text of a UTF-8, UTF-16, UTF-32 or Windows-1252 file, with every line ending as "\\n"."""
    return decode(read_bytes(path, max_bytes), path)


def decode(content: bytes, path: str | Path) -> str:
    """Decode `content`; `path` names it in messages."""
    for marks, kind in _NOT_READ.items():
        if content.startswith(marks):
            raise not_read(path, kind)
    encoding = _wide_encoding(content)
    if encoding:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(f"{path} is binary or damaged {encoding} text. Save it as UTF-8.") from None
    else:
        content = content.removeprefix(codecs.BOM_UTF8)
        try:
            text = content.decode("utf-8")
        except UnicodeDecodeError:
            text = content.decode("cp1252", errors="replace")
    # Loggers pad with NULs, DOS ends with Ctrl-Z, and joined files carry marks in the middle.
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if any(control in text for control in _CONTROLS):
        raise InputError(f"{path} is a binary file, not text. Save it as UTF-8 text.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def not_read(path: str | Path, kind: str) -> InputError:
    """The error for a format that is known, such as "a GRIB file"."""
    remedy = "Unpack it" if "archive" in kind else "Save its data as text (a table as CSV or xlsx)"
    return InputError(f"{path} is {kind}, which windmpc does not read. {remedy}.")


def damaged(path: Path, reason: str) -> InputError:
    """The error for a stored file that cannot be used."""
    return InputError(f"{path} is damaged: {reason}. Restore it from a copy, or run the scenario again.")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
