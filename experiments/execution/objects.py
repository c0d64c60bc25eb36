"""A fingerprint of a controller that is given as a class or an object, and so may have no file."""

import hashlib
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_DEEPEST = 12
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def describe(own: Any) -> Any:
    """Plain data that changes with its attributes, its code, and the globals of its module that the code names."""
    home = (own if isinstance(own, type | FunctionType) else type(own)).__module__
    seen: dict[int, Any] = {}

    def visit(item: Any, depth: int) -> Any:
        def each(items: Any) -> list[Any]:
            return [visit(inner, depth + 1) for inner in items]

        if isinstance(item, np.ndarray) and item.dtype != object:
            return [item.shape, str(item.dtype), hashlib.sha256(item.tobytes()).hexdigest()]
        if isinstance(item, ModuleType):
            return item.__name__
        if item is None or isinstance(item, str | bytes | int | float):
            return repr(item)
        if depth > _DEEPEST:
            return type(item).__name__
        if isinstance(item, set | frozenset):
            return sorted(map(repr, each(item)))
        if isinstance(item, tuple):
            return each(item)
        if id(item) in seen:
            return type(item).__name__
        seen[id(item)] = item
        if isinstance(item, Mapping):
            return each(item.items())
        return each(item if isinstance(item, list) else _parts(item, home))

    return visit(own, 0)


def _parts(item: Any, home: str) -> list[Any]:
    if isinstance(item, CodeType):
        return [item.co_code, item.co_consts, item.co_names]
    if isinstance(item, FunctionType):
        parts = [item.__code__, item.__defaults__, item.__kwdefaults__]
        for cell in item.__closure__ or ():
            with suppress(ValueError):  # not yet assigned
                parts.append(cell.cell_contents)
        names = _names(item.__code__) if item.__module__ == home else []
        return parts + [item.__globals__[name] for name in names if name in item.__globals__]
    if isinstance(item, MethodType | staticmethod | classmethod):
        return [item.__func__]
    if isinstance(item, property):
        return [item.fget]
    if isinstance(item, partial):
        return [item.func, item.args, item.keywords]
    if isinstance(item, type):
        members = [pair for base in item.__mro__ if base.__module__ == home for pair in vars(base).items()]
        return [item.__qualname__, *(pair for pair in members if pair[0][:2] != "__" or callable(pair[1]))]
    if isinstance(item, np.random.Generator):
        return [item.bit_generator.state]
    slots = [getattr(item, name, None) for name in getattr(type(item), "__slots__", ())]
    state = getattr(item, "__dict__", None)
    return [type(item), state, slots] if state or slots else [type(item), _ADDRESS.sub("", repr(item))]


def _names(code: CodeType) -> list[str]:
    inner = [name for item in code.co_consts if isinstance(item, CodeType) for name in _names(item)]
    return [*code.co_names, *inner]
