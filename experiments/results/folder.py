"""Result folders: nothing is overwritten unasked."""

import os
from pathlib import Path

from plant.errors import InputError


def claim(folder: str | Path, force: bool = False) -> Path:
    """Check that results may be written to ``folder``. Call it before the work as well as before saving."""
    folder = Path(folder)
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, so results cannot go in {folder}. Choose another --out.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} is not writable. Choose another --out.")
    if not force and folder.is_dir() and any(not path.name.startswith(".") for path in folder.iterdir()):
        raise InputError(f"{folder} already holds files. Choose another --out, or overwrite with --force.")
    return folder
