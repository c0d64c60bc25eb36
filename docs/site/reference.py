"""The reference pages, made from the commands, the scenario's schema and the docstrings."""

import json
from collections import defaultdict

from typer.main import get_command

import windmpc
from experiments.cli import app

_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_BOUNDS |= {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def commands():
    root = get_command(app)
    parent, lines = root.context_class(root, info_name="windmpc", terminal_width=100), ["# Commands"]
    for name, command in root.commands.items():
        context = command.context_class(command, info_name=name, parent=parent)
        lines += [f"## `{name}`", f"```text\n{command.get_help(context)}\n```"]
    return "\n\n".join(lines)


def keys():
    schema, defaults = windmpc.Scenario.model_json_schema(), windmpc.Scenario().as_data()
    intro = "Every key, with its type, range and default. [Scenarios](../scenarios.md) explains them."
    return "\n\n".join(["# Scenario schema", intro, *_section("", schema, schema["$defs"], defaults)])


def _section(path, node, definitions, defaults):
    rows, inner = ["| key | takes | default |", "|---|---|---|"], []
    for key, field in node.get("properties", {}).items():
        default = (
            defaults.get(key, field.get("default")) if isinstance(defaults, dict) else field.get("default")
        )
        sections = [definitions[name] for name in _referred(field) if "properties" in definitions[name]]
        shown = "" if isinstance(default, dict) or default is None else f"`{json.dumps(default)}`"
        rows.append(f"| `{key}` | {_takes(field)} | {shown} |")
        for section in sections if path.count(".") < 4 else ():
            inner += _section(f"{path}.{key}".lstrip("."), section, definitions, default)
    return [f"## `{path}`" if path else "## Top level", "\n".join(rows), *inner]


def _referred(field):
    if "$ref" in field:
        return [field["$ref"].rpartition("/")[2]]
    parts = [*field.get("anyOf", ()), field.get("items"), field.get("additionalProperties")]
    return [name for part in parts if isinstance(part, dict) for name in _referred(part)]


def _takes(field):
    if "anyOf" in field:
        return " or ".join(dict.fromkeys(map(_takes, field["anyOf"])))
    if "enum" in field:
        return ", ".join(f"`{value}`" for value in field["enum"])
    if field.get("type") == "array":
        return f"list of ({_takes(field['items'])})" if "items" in field else "list"
    bounds = [f"{sign} {field[name]:g}" for name, sign in _BOUNDS.items() if name in field]
    return " ".join(
        [field.get("type", "section" if "$ref" in field else "anything"), ", ".join(bounds)]
    ).strip()


def python():
    groups = defaultdict(list)
    for name in windmpc.__all__:
        item = getattr(windmpc, name)
        if callable(item):
            groups[item.__module__.partition(".")[0]].append(f"::: {item.__module__}.{item.__qualname__}")
    titles = {
        "experiments": "Studies, results and stepping",
        "mpc": "Controllers and their seams",
        "identification": "Models from data",
        "plant": "The plant and its signals",
    }
    lines = ["# Python", "`import windmpc` gives every name on this page, and the turbine `NREL_5MW`."]
    for package, title in titles.items():
        lines += [f"## {title}", *groups[package]]
    return "\n\n".join(lines)
