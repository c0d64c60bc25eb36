"""File names for names that users chose."""

import re
import unicodedata
from collections.abc import Iterable

_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_LONGEST = 60  # letters: at four bytes each, still within a file system's 255 bytes


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """A stem for each name that is safe on Linux, macOS and Windows and unique whatever the letter case.

    A name that is safe already is its own stem.
    """
    names = list(names)
    stems: dict[str, str] = {}
    taken: set[str] = set()
    # Safe names choose first, so that "a/b" cannot take the file of "a_b".
    for name in sorted(names, key=lambda name: _safe(name) != name):
        stem, copy = _safe(name), 1
        while _folded(stem) in taken:
            copy += 1
            stem = f"{_safe(name)}-{copy}"
        taken.add(_folded(stem))
        stems[name] = stem
    return {name: stems[name] for name in names}


def _safe(name: str) -> str:
    stem = re.sub(r"[^\w.+-]+", "_", name)
    stem = re.sub(r"\.{2,}", "_", stem).lstrip(".+-")[:_LONGEST].rstrip(".") or "controller"
    return f"_{stem}" if _WINDOWS_DEVICE.fullmatch(stem) else stem


def _folded(stem: str) -> str:
    return unicodedata.normalize("NFKC", stem).casefold()
