"""Where windmpc keeps what it can make again, and the store of compiled kernels there."""

import hashlib
import logging
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from plant.files import whole_file

KERNEL_BYTES = 100_000_000
"""Beyond this, the kernels that have gone unused for longest are removed."""
_SEAL_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """WINDMPC_CACHE if set, or else windmpc in the user's cache folder. RuntimeError if there is no home."""
    if chosen := os.environ.get("WINDMPC_CACHE"):
        return Path(chosen).expanduser()
    windows = os.environ.get("LOCALAPPDATA") if sys.platform == "win32" else None
    if base := os.environ.get("XDG_CACHE_HOME") or windows:
        return Path(base, "windmpc")
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "windmpc"


def load_kernel(key: str) -> bytes | None:
    """What was stored under the key, or None if that is missing or damaged."""
    for folder in _kernel_folders():
        path = folder / f"{key}.kernel"
        with suppress(OSError):
            stored = path.read_bytes()
            content = stored[_SEAL_BYTES:]
            if stored[:_SEAL_BYTES] == _seal(key, content):
                with suppress(OSError):  # a read-only cache still serves
                    os.utime(path)
                return content
    return None


def store_kernel(key: str, content: bytes) -> None:
    """Store in the first folder that can be written, or warn that there is none."""
    for folder in _kernel_folders():
        try:
            with whole_file(folder / f"{key}.kernel") as partial:
                partial.write_bytes(_seal(key, content) + content)
        except OSError:
            continue
        with suppress(OSError):  # another process may be pruning too
            _prune(folder)
        return
    _warn_once()


def _kernel_folders() -> list[Path]:
    # Never the shared temporary folder: whoever can write a kernel can run code.
    folders = [Path(__file__).with_name("__pycache__")]
    with suppress(RuntimeError):
        folders.insert(0, Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder()))
    return [folder / "kernels" for folder in folders]


def _seal(key: str, content: bytes) -> bytes:
    """Damaged machine code can load and then crash or miscalculate, so it is checked first."""
    return hashlib.sha256(key.encode() + content).digest()


def _prune(folder: Path) -> None:
    files = {path: path.stat() for path in folder.glob("*.kernel")}
    total = 0
    for path in sorted(files, key=lambda path: files[path].st_mtime, reverse=True):
        total += files[path].st_size
        if total > KERNEL_BYTES:
            path.unlink()


@cache
def _warn_once() -> None:
    logging.getLogger(__name__).warning(
        "Compiled code cannot be stored, so every run compiles it again. "
        "Set WINDMPC_CACHE to a folder that you can write to."
    )
