"""Where a user's file is found on a cluster's worker."""

import os
from pathlib import Path, PureWindowsPath

MIRROR = "WINDMPC_MIRROR"
"""On a cluster's worker, this variable names the folder that holds the copies of the user's files."""


def mirrored(root: str | Path, path: str) -> Path:
    """The place under ``root`` of an absolute path from any operating system."""
    parts = path.split("/") if path.startswith("/") else PureWindowsPath(path.replace(":", "", 1)).parts
    return Path(root, *(part for part in parts if part.strip("\\/") not in ("", ".", "..")))


def local_path(path: str) -> str:
    """Where a task finds one of the ``files`` of `Pool.map`, or a folder that holds some."""
    root = os.environ.get(MIRROR)
    return str(mirrored(root, path)) if root else path
