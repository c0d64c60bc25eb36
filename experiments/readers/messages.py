"""From pydantic's findings to messages that name the key, the value and the remedy."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from plant.errors import InputError

_MOST = 5
_PLAINLY = {
    "float_parsing": "it must be a number, with a decimal point and no unit",
    "float_type": "it must be a number",
    "int_parsing": "it must be a whole number",
    "int_type": "it must be a whole number",
    "int_from_float": "it must be a whole number",
    "bool_parsing": "it must be true or false",
    "bool_type": "it must be true or false",
    "string_type": "it must be text",
    "tuple_type": "it must be a list, such as [a, b]",
    "model_type": "it must be a section of keys, such as {key: value}",
    "dict_type": "it must be a section of keys, such as {key: value}",
}
_WRONG_SHAPE = ("tuple_type", "float_type", "model_type", "string_type")


def dotted_keys(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """Every key of a section and of the sections in it. The entries of a list count as the list."""
    for name, field in model.model_fields.items():
        yield prefix + name
        for inner in _sections(field.annotation):
            yield from dotted_keys(inner, f"{prefix}{name}.")


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)


def explain_invalid(
    error: ValidationError, model: type[BaseModel], source: str, prefix: str = ""
) -> InputError:
    """``prefix`` is the key under which ``model`` stands in ``source``."""
    keys = list(dotted_keys(model))
    names = {key.rpartition(".")[2] for key in keys}
    by_key: dict[tuple[str, ...], Any] = {}
    for fault in error.errors():
        # pydantic puts the branch of a union among the keys
        path = [
            str(part) for part in fault["loc"] if isinstance(part, int) or part in names or part.isdecimal()
        ]
        if fault["type"] == "extra_forbidden" and path[-1:] != [str(fault["loc"][-1])]:
            path.append(str(fault["loc"][-1]))
        if tuple(path) not in by_key or by_key[tuple(path)]["type"] in _WRONG_SHAPE:
            by_key[tuple(path)] = fault
    lines = [
        f"{source}: {_sentence(path, fault, keys, prefix)}"
        for path, fault in by_key.items()
        if not any(len(other) > len(path) and other[: len(path)] == path for other in list(by_key)[:50])
    ]
    more = [f"... and {len(lines) - _MOST} more."] if len(lines) > _MOST else []
    return InputError("\n".join(lines[:_MOST] + more))


def _sentence(path: tuple[str, ...], fault: Any, keys: list[str], prefix: str) -> str:
    key = prefix + ".".join(path)
    if fault["type"] == "extra_forbidden":
        return f"{key[:100]} is not a key. {_nearest([part for part in path if not part.isdecimal()], keys)}"
    if fault["type"] == "missing":
        return f"{key} is missing. Add it."
    reason = _PLAINLY.get(fault["type"], fault["msg"].removeprefix("Value error, "))
    reason = reason.replace("Input should", "it must").replace(" after validation", "")
    reason = reason.replace("Tuple should", "it must").replace("String should", "it must")
    value = fault["input"]
    if isinstance(value, dict) and fault["type"] == "value_error":
        return f"{key}: {reason}." if key else f"{reason}."
    shown = "empty" if value is None else _short(value)
    return f"{key} is {shown}, but {reason}."


def _short(value: Any) -> str:
    text = "a huge number" if isinstance(value, int) and abs(value) > 1e100 else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _nearest(path: list[str], keys: list[str]) -> str:
    parent, name = ".".join(path[:-1]), "".join(path[-1:])
    siblings = {key.rpartition(".")[2]: key for key in keys if key.rpartition(".")[0] == parent}
    longer = [key for leaf, key in siblings.items() if leaf.startswith(f"{name}_")]
    elsewhere = [key for key in keys if key.endswith(f".{name}") or key == name]
    alike = [siblings[leaf] for leaf in get_close_matches(name, siblings, 1)]
    close = [siblings[leaf] for leaf in get_close_matches(name, siblings, 1, 0.8)]
    for near in (longer, close, elsewhere, alike):
        if near:
            nested = " Write it as nested sections." if "." in name else ""
            return f"Did you mean {min(near, key=len)}?{nested}"
    return f"The keys here are {', '.join(siblings)}."
