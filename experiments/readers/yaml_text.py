"""YAML 1.2 as plain data, within limits on size, nesting and aliases."""

import io
import re
from collections.abc import Callable, Mapping
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.representer import SafeRepresenter

from plant.errors import InputError

MAX_BYTES = 1_000_000
MAX_DEPTH = 32
MAX_VALUES = 500_000
"""With every alias written out."""

# Text copied from a web page has no-break spaces. They count as spaces where they indent, follow a key or
# lead a comment. Inside a value they stay, since a column's name may hold one.
_LAYOUT = re.compile(
    r"^[ \xa0]*(?:-[ \xa0]+)?(?:[\w.]+:[ \xa0]+)?|(?<![ \xa0])[ \xa0]+(?=#|\r?$)", re.MULTILINE
)


def parse_yaml(text: str, source: str, tags: Mapping[str, Callable[[str], Any]] | None = None) -> Any:
    """``source`` names the text in messages. ``tags`` turns scalars such as ``!include x`` into values."""

    class Constructor(SafeConstructor):
        """Dates stay as they are written, because they are mostly the names of columns."""

    Constructor.add_constructor("tag:yaml.org,2002:timestamp", lambda self, node: node.value)
    for tag, make in (tags or {}).items():
        Constructor.add_constructor(tag, lambda self, node, make=make: make(self.construct_scalar(node)))
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = Constructor
    if "\xa0" in text:
        text = _LAYOUT.sub(lambda match: match[0].replace("\xa0", " "), text)
    try:
        _check_size(text, source)
        documents = [document for document in yaml.load_all(text) if document is not None]
    except InputError:
        raise
    except MarkedYAMLError as error:
        raise InputError(_explain(error, text, source)) from error
    except (YAMLError, ValueError, TypeError, KeyError, AssertionError) as error:
        raise InputError(f"{source} is not valid YAML: {' '.join(str(error).split())[:200]}") from error
    if len(documents) > 1:
        raise InputError(f"{source} holds {len(documents)} YAML documents. Remove the --- between them.")
    return documents[0] if documents else None


def _check_size(text: str, source: str) -> None:
    """Count what the aliases stand for before anything is built."""
    total, sizes = 0, dict[str, tuple[int, int]]()
    inside: list[list[Any]] = []  # anchor, values before it, deepest level
    for event in YAML(typ="safe", pure=True).parse(text):
        depth = len(inside)
        if isinstance(event, events.CollectionStartEvent):
            inside.append([event.anchor, total, depth])
            total, depth = total + 1, depth + 1
        elif isinstance(event, events.CollectionEndEvent):
            anchor, before, depth = inside.pop()
            sizes[anchor] = total - before, depth - len(inside)
        elif isinstance(event, events.AliasEvent):
            if any(event.anchor == anchor for anchor, *_ in inside):
                raise InputError(
                    f"{source}, line {event.start_mark.line + 1}: an alias stands inside itself."
                )
            values, levels = sizes.get(event.anchor, (1, 0))
            total, depth = total + values, depth + levels
        elif isinstance(event, events.ScalarEvent):
            total += 1
        if inside:
            inside[-1][2] = max(inside[-1][2], depth)
        if depth > MAX_DEPTH or total > MAX_VALUES:
            fault = f"nests deeper than {MAX_DEPTH} levels" if depth > MAX_DEPTH else "grows too large"
            raise InputError(
                f"{source}, line {event.start_mark.line + 1}: the YAML {fault}. The limits are {MAX_DEPTH} "
                f"levels and {MAX_VALUES:,} values, with aliases written out. Flatten it."
            )


def _explain(error: MarkedYAMLError, text: str, source: str) -> str:
    mark = error.problem_mark or error.context_mark
    problem = " ".join(str(error.problem or error.context).split())[:200]
    lines = text.splitlines()
    if mark is None or len(lines) < 2:
        return f"{source} is not valid YAML: {problem}."
    line = lines[min(mark.line, len(lines) - 1)]
    remedy = (
        "Indent with spaces, not tabs." if "\t" in line else "Check the indentation, colons and brackets."
    )
    if line.lstrip().startswith("```"):
        remedy = "Remove the ``` lines around the YAML."
    if "duplicate key" in problem:
        remedy = "Keep one of them."
    return f"{source}, line {mark.line + 1}: {problem}, in {line.strip()[:80]!r}. {remedy}"


def dump_yaml(data: Any) -> str:
    """Keys in their order, lists of scalars on one line, and no aliases."""

    class Representer(SafeRepresenter):
        def ignore_aliases(self, data: Any) -> bool:
            return True

    def as_list(self: SafeRepresenter, items: Any) -> Any:
        flat = not any(isinstance(item, dict | list) for item in items)
        return self.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=flat)

    Representer.add_representer(list, as_list)
    yaml, stream = YAML(typ="safe", pure=True), io.StringIO()
    yaml.Representer, yaml.default_flow_style, yaml.width = Representer, False, 110
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.dump(data, stream)
    return stream.getvalue()
