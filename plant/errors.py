"""The one family of exceptions."""

import importlib
from types import ModuleType


class WindMpcError(Exception):
    """Any fault that windmpc can explain. The command prints it without a traceback."""


class InputError(WindMpcError, ValueError):
    """Bad input. The message names the file, key or row, the value and the remedy."""


class ControllerError(WindMpcError):
    """A controller raised an exception or gave a command that the plant cannot follow."""


class PlantError(WindMpcError):
    """A plant or a unit failed, or gave readings that a run cannot use."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional library, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise InputError(
            f"This needs {error.name}, which is not installed. "
            f'In the windmpc folder, run: pip install ".[{extra}]"'
        ) from error
