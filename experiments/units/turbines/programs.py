"""Finding OpenFAST's programs, and quoting what they print."""

import os
import shutil
from collections.abc import Iterable

from plant.errors import InputError

_LAST_LINES = 14


def find_program(name: str) -> str:
    """The full path of ``openfast`` or ``turbsim``: that in WINDMPC_OPENFAST or WINDMPC_TURBSIM, or on PATH."""
    variable = f"WINDMPC_{name.upper()}"
    chosen = os.environ.get(variable) or name
    if found := shutil.which(os.path.expanduser(chosen)):
        return os.path.abspath(found)
    raise InputError(
        f"The program {chosen} was not found. Install OpenFAST (conda install -c conda-forge openfast), "
        f"or set the environment variable {variable} to the program's path."
    )


def quote_output(lines: Iterable[str]) -> str:
    """The end of what a program printed, indented."""
    said = [line.strip() for line in lines if line.strip()]
    return "\n".join(f"    {line}" for line in said[-_LAST_LINES:] or ["(nothing)"])
