"""One task as it travels: a function's name and JSON in, JSON out."""

import json
from dataclasses import asdict, dataclass
from importlib import import_module
from typing import Any

from plant.errors import WindMpcError


@dataclass(frozen=True)
class Failure:
    """Stands for the result of a task that gave none."""

    message: str
    lost: bool = False
    """Its process died or ran out of memory, so another attempt may succeed."""


def encode(value: Any) -> str:
    """One line of ASCII. NumPy's numbers and arrays become plain ones."""

    def plain(item: Any) -> Any:
        if not hasattr(item, "tolist"):
            raise TypeError(f"{type(item).__name__} is not plain data")
        return item.tolist()

    return json.dumps(value, default=plain, separators=(",", ":"))


def answer(request: str) -> str:
    """Call the function that a request names. An exception is an answer too."""
    function, payload = json.loads(request)
    module, name = function.split(":")
    try:
        return encode({"result": getattr(import_module(module), name)(payload)})
    except (Exception, SystemExit) as error:
        return failed(**asdict(as_failure(error)))


def as_failure(error: BaseException) -> Failure:
    cause: BaseException | None = error
    while cause is not None:  # compiled code wraps Ctrl-C in other errors, and it must not be stored as one
        if isinstance(cause, KeyboardInterrupt) or str(cause).rstrip().endswith("KeyboardInterrupt"):
            raise KeyboardInterrupt from error
        cause = cause.__context__ or cause.__cause__
    message = str(error) if isinstance(error, WindMpcError) else f"{type(error).__name__}: {error}"
    return Failure(message, lost=isinstance(error, MemoryError))


def failed(message: str, lost: bool) -> str:
    return encode({"failure": {"message": message, "lost": lost}})


def outcome(reply: str) -> Any:
    """The result in a reply, or its `Failure`."""
    data = json.loads(reply)
    return Failure(**data["failure"]) if "failure" in data else data["result"]
