"""One lookup for every name in a scenario: a built-in's, or ``my_module:Name`` for a user's own class.

A module that is not installed carries its folder: ``/home/me/study/my_module:Name``. Loading a scenario adds it.
"""

import dataclasses
import importlib
import inspect
import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import reduce
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from mpc.section import Section, plain_key
from plant.errors import InputError, WindMpcError

_IMPORT_PATH = re.compile(r"(.*[/\\])?[^\W\d][\w.]*:[^\W\d][\w.<>]*")
PACKAGES = ("experiments", "identification", "mpc", "plant", "windmpc")
_GIVEN: dict[str, Any] = {}
"""Classes that were passed in Python, so that one defined in a function or a notebook is found again."""


def qualified_name(value: Any) -> Any:
    """``module:Name`` for a class or a function, and a built-in's name as the tables spell it."""
    if isinstance(value, type) or inspect.isfunction(value):
        name = f"{value.__module__}:{value.__qualname__}"
        _GIVEN[name] = value
        return name
    if isinstance(value, str) and ":" not in value:
        return value.strip().lower().replace("_", "-")
    return value


Name = Annotated[str, BeforeValidator(qualified_name), Field(min_length=1, max_length=4096)]
"""The type of a key that takes a built-in's name, ``my_module:Name``, or from Python the class itself."""


def is_users(name: str) -> bool:
    """Whether ``name`` has the form ``my_module:Name``."""
    return _IMPORT_PATH.fullmatch(name) is not None


def top_module(name: str) -> str:
    """The module or package that ``my_module:Name`` begins with."""
    return os.path.basename(name).partition(":")[0].partition(".")[0]


def is_local(name: str) -> bool:
    """Whether the class exists in this process alone: it is from a script, a notebook or a function."""
    return top_module(name) == "__main__" or "<" in name


def module_folder(name: str, folders: Iterable[Path]) -> str:
    """The first of ``folders`` that holds a user's module. Empty if none does, or if the name has a folder."""
    top = top_module(name)
    for folder in () if is_local(name) or os.path.dirname(name) else folders:
        if os.path.isfile(folder / f"{top}.py") or os.path.isdir(folder / top):
            return str(folder)
    return ""


def check_name(name: str, table: Mapping[str, Any], seam: str) -> str:
    """For a key's validator: refuse what is neither in ``table`` nor of the form ``my_module:Name``."""
    if name not in table and not is_users(name):
        near = "".join(f" Did you mean {match}?" for match in get_close_matches(name, table, 1))
        choices = f"The types are {', '.join(table)} and" if table else "Write"
        own = seam.title().replace(" ", "")
        raise ValueError(f"there is no such {seam}.{near} {choices} my_module:My{own}")
    return name


def lookup(name: str, table: Mapping[str, Any], seam: str, methods: Sequence[str] = ()) -> Any:
    """What a name stands for.

    Parameters
    ----------
    name
        A key of ``table``, or ``my_module:Name``.
    table
        The built-ins. A value of the form ``module:Name`` is imported now, so none pays for another's libraries.
    seam
        What is looked for, in messages: "coordinator".
    methods
        What a user's class must have.
    """
    if name in table:
        return _imported(table[name]) if isinstance(table[name], str) else table[name]
    try:
        check_name(name, table, seam)
    except ValueError as error:
        raise InputError(f"{name}: {error}.") from None
    (folder, short), top = os.path.split(name), top_module(name)
    if folder and top in PACKAGES and os.path.isfile(own := os.path.join(folder, f"{top}.py")):
        raise InputError(f"{own} has the name of windmpc's own package {top}. Rename it, say to my_{top}.py.")
    try:
        found = _GIVEN[name] if name in _GIVEN else _imported(name)
    except Exception as error:
        raise InputError(
            f"The {seam} {short} cannot be imported: {type(error).__name__}: {error}. "
            "Put its module beside the scenario or in the working folder, or install it."
        ) from error
    if not callable(found) or not all(callable(getattr(found, method, None)) for method in methods):
        needs = f" with {'a method' if len(methods) == 1 else 'the methods'} {', '.join(methods)}"
        raise InputError(f"{short} is not a {seam}: it must be a class{needs if methods else ''}.")
    return found


def _imported(name: str) -> Any:
    path, _, attribute = name.rpartition(":")
    folder, module = os.path.split(path)
    folders = [folder] if folder else []
    sys.path[:0] = folders
    if module not in sys.modules:
        importlib.invalidate_caches()
    try:
        return reduce(getattr, attribute.split("."), importlib.import_module(module))
    finally:
        for added in folders:
            sys.path.remove(added)


def build(maker: Any, options: Mapping[str, Any], what: str, **extras: Any) -> Any:
    """Call a class with its ``options``, and with those of ``extras`` for which it has a parameter."""
    try:
        wanted = inspect.signature(maker).parameters
        return maker(**options, **{name: value for name, value in extras.items() if name in wanted})
    except WindMpcError:
        raise
    except Exception as error:
        more = "".join(f", and with `{name}` if it has a parameter of that name" for name in extras)
        raise InputError(
            f"The {what} could not be made: {type(error).__name__}: {error}. "
            f"Its class is called with its options{more}."
        ) from error


def as_entry(value: Any) -> Any:
    """The keys of an `Entry`, from a name, a class, or an object of a dataclass, whose fields become options."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        options = {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.init}
        return {"type": qualified_name(type(value)), "options": options}
    return {"type": qualified_name(value)} if isinstance(value, str) or callable(value) else value


class Entry(Section):
    """An entry of a list such as ``mpc.costs``: ``my_module:Name``, or ``{type: ..., options: {...}}``."""

    type: Name
    options: dict[str, Any] = Field(default_factory=dict)
    """Keyword arguments for the class."""

    @model_validator(mode="before")
    @classmethod
    def _from_short_form(cls, data: Any) -> Any:
        return as_entry(data)

    def build(self, table: Mapping[str, Any], seam: str, methods: Sequence[str] = (), **extras: Any) -> Any:
        """A new object of its class. See `lookup` and `build`."""
        maker = lookup(self.type, table, seam, methods)
        return build(maker, self.options, f"{seam} {os.path.basename(self.type)}", **extras)


class NamedEntry(Entry):
    """An entry whose name the results carry. Unless it is given one, it takes that of its class or function."""

    name: Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,79}$")]

    @model_validator(mode="before")
    @classmethod
    def _named(cls, data: Any) -> Any:
        data = as_entry(data)
        if not isinstance(data, dict) or not isinstance(kind := qualified_name(data.get("type")), str):
            return data
        return {**data, "name": plain_key(data.get("name", kind.rpartition(":")[2].rpartition(".")[2]))}


@dataclass(frozen=True)
class ControllerType:
    maker: str
    """``module:callable``. It is imported when it is first used, so no type pays for another's libraries."""
    reads: tuple[str, ...] | None = None
    """The ``mpc`` keys that change its numbers, if not all do."""
    preset: Mapping[str, Any] = field(default_factory=dict)
    """``mpc`` keys that it overrides. A variant's own keys override these in turn."""


FREE = "free"
"""The type that leaves the turbines alone, so that they start on no share of the reference."""
DISTRIBUTED = "mpc.distributed:distributed_mpc"
CENTRALISED = "mpc.centralised:centralised_mpc"

_RULE_KEYS = ("sample_time_s", "wind", "estimator", "screen_faults", "ramp_s", "renewable_reserve")
"""The reserve sets how the units start, under any controller."""
_SHARING_KEYS = (*_RULE_KEYS, "rule", "share_time_s", "use_storage")
_THESIS = {
    "estimator": {"compensate": False},
    "meter_time_s": None,
    "model": "pwa-2014",
    "prediction": "instant",
    "ramp_s": 0,
    "offset_free": False,
    "balance": "setpoints",
    "wind_trend_s": 0,
    "share_time_s": 0,
}

TYPES = {
    "proportional": ControllerType("mpc.baselines.rules:Proportional", _SHARING_KEYS),
    "feedback": ControllerType(
        "mpc.baselines.feedback:Feedback", (*_SHARING_KEYS, "feedback"), {"ramp_s": 0}
    ),
    "constant-torque": ControllerType("mpc.baselines.rules:ConstantTorque", _SHARING_KEYS),
    "speed-feedback": ControllerType("mpc.baselines.closed_loop:SpeedFeedback", _SHARING_KEYS),
    "thrust-balance": ControllerType("mpc.baselines.closed_loop:ThrustBalance", _SHARING_KEYS),
    FREE: ControllerType("mpc.baselines.rules:Free", _RULE_KEYS),
    "capacity-factor": ControllerType(
        "mpc.baselines.capacity_factor.controller:CapacityFactor",
        (*_RULE_KEYS, "capacity_factor", "use_storage"),
    ),
    "fuzzy": ControllerType("mpc.baselines.islands.fuzzy:Fuzzy", (*_RULE_KEYS, "fuzzy", "use_storage")),
    "hysteresis": ControllerType(
        "mpc.baselines.islands.hysteresis:Hysteresis", (*_RULE_KEYS, "hysteresis", "use_storage")
    ),
    "cmpc": ControllerType(CENTRALISED),
    "dmpc": ControllerType(DISTRIBUTED),
    "nmpc": ControllerType("mpc.nonlinear.controller:NonlinearMpc"),
    "cmpc-2014": ControllerType(CENTRALISED, preset=_THESIS),
    "dmpc-2014": ControllerType(DISTRIBUTED, preset=_THESIS | {"max_rounds": 5}),
}
