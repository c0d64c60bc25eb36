"""Describes functions, classes, keys and commands as plain data. `surface.json` is the first release's."""

import dataclasses
import enum
import inspect
import typing

import numpy as np
import typer
from pydantic import BaseModel


def plain(value):
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {name: each for name, each in fields.items() if isinstance(each, str | int | float)}
    if isinstance(value, tuple | list | np.ndarray):
        return [plain(each) for each in value]
    if isinstance(value, dict):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, enum.Enum):
        return value.value
    finite = isinstance(value, float) and np.isfinite(value)
    return value if finite or isinstance(value, str | int | None) else repr(value)


def parameters(function):
    described = {}
    for position, (name, each) in enumerate(inspect.signature(function).parameters.items()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            described["*" if each.kind is each.VAR_POSITIONAL else "**"] = {"default": None}
        elif not name.startswith("_"):
            described[name] = {"by_name": False} if each.kind is each.POSITIONAL_ONLY else {}
            if each.kind is not each.KEYWORD_ONLY:
                described[name]["position"] = position
            if each.default is not each.empty:
                described[name]["default"] = plain(each.default)
    return described


def member(owner, name):
    """A method's parameters, or "attribute" for a field or a property."""
    found = getattr(owner, name, None)
    if inspect.isfunction(found) or inspect.ismethod(found):
        return parameters(found)
    fields = {name for base in owner.__mro__ for name in inspect.get_annotations(base)}
    return "attribute" if hasattr(owner, name) or name in fields else "missing"


def parts(annotation):
    yield annotation
    for argument in typing.get_args(annotation):
        yield from parts(argument)


def fields(model, prefix=""):
    """Every pydantic field under a model, by its dotted key."""
    for name, field in model.model_fields.items():
        key = prefix + (field.alias or name)
        yield key, field
        for part in parts(field.annotation):
            if typing.get_origin(part) is None and isinstance(part, type) and issubclass(part, BaseModel):
                yield from fields(part, f"{key}.")


def default(field):
    return {} if field.is_required() else {"default": plain(field.get_default(call_default_factory=True))}


def commands(app):
    """Each command's arguments by position and its flags by spelling. The empty name is the program itself."""
    program = typer.main.get_command(app)
    return {name: _options(command) for name, command in {"": program, **program.commands}.items()}


def _options(command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    described = {}
    for each in command.params:
        facts = {"repeats": each.multiple or each.nargs != 1, "switch": getattr(each, "is_flag", False)}
        if not each.required:
            facts["default"] = plain(each.default)
        names = (
            [f"argument {arguments.index(each) + 1}"]
            if each in arguments
            else each.opts + each.secondary_opts
        )
        described |= dict.fromkeys(names, facts)
    return described
