"""The points and seeds of a sweep, from lists and ranges."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np

from experiments.readers.yaml_text import parse_yaml
from experiments.scenario import Scenario, load_scenario
from experiments.scenario.editing import merged, plain
from mpc.registry import TYPES
from mpc.section import plain_key
from plant.errors import InputError

MAX_RUNS = 100_000
"""Points × seeds × controllers."""

Values = str | float | Iterable[Any] | None

_RANGE = re.compile(r"\s*(lin|log)\s*\(([^()]*)\)\s*", re.IGNORECASE)
_RANGE_IN_LIST = re.compile(rf"(?:^|(?<=,)){_RANGE.pattern}(?=,|$)", re.IGNORECASE)


def parse_vary(assignments: Iterable[str]) -> dict[str, str]:
    """``KEY=VALUES`` texts, by key."""
    vary: dict[str, str] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--vary {assignment}: write KEY=A,B,C, such as mpc.horizon=5,10,20.")
        if key.strip() in vary:
            raise InputError(f"--vary names {key.strip()} twice. Give its values in one list.")
        vary[key.strip()] = text
    return vary


def label(value: Any) -> Any:
    """A value as it stands in a table: a number, or text."""
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        return value
    return json.dumps(value, ensure_ascii=False, default=str)


def seed_list(scenario: Scenario, seeds: int | Iterable[int]) -> list[int]:
    """A count starts from the scenario's seed."""
    given = plain(list(seeds) if isinstance(seeds, range) else seeds, "seeds")
    if type(given) is int and 1 <= given <= MAX_RUNS:
        given = list(range(scenario.seed, scenario.seed + given))
    if not isinstance(given, list) or not given or not all(type(s) is int and 0 <= s < 2**63 for s in given):
        raise InputError(
            f"seeds is {seeds!r:.80}. Give a count from 1 to {MAX_RUNS:,}, or a list of whole numbers from 0."
        )
    if len(set(given)) < len(given):
        raise InputError(f"seeds is {seeds!r:.80}. A repeated seed is no new evidence: give each once.")
    return given


def grid(scenario: Scenario, vary: Mapping[str, Any], seeds: int) -> tuple[dict[str, list[Any]], list[str]]:
    """The distinct values of each key, and the notes on them."""
    _check_keys(list(vary))
    items = {key: _items(key, given) for key, given in vary.items()}
    spans = {key: [_spread(key, item) for item in items[key]] for key in vary}
    check_run_count(
        math.prod(sum(map(len, parts)) for parts in spans.values()), seeds, len(scenario.controllers)
    )
    first = {key: parts[0][0] for key, parts in spans.items()}
    values, notes = {}, list[str]()
    for key, parts in spans.items():
        ranges = [_fitted(scenario, first, key, span) for span in parts]
        fitted = [value for span, _ in ranges for value in span]
        notes += [note for _, remarks in ranges for note in remarks]
        distinct: dict[Any, Any] = {}
        for value in fitted:
            distinct.setdefault(label(value), value)
        values[key] = list(distinct.values())
        if len(distinct) < len(fitted):
            notes.append(f"{key} has repeated values. Each is run once.")
        notes += _without_effect(scenario, key)
    return values, notes


def check_run_count(points: int, seeds: int, controllers: int) -> None:
    if points * seeds * controllers > MAX_RUNS:
        raise InputError(
            f"{points:,} points, {seeds:,} seeds and {controllers} controllers make more than "
            f"{MAX_RUNS:,} runs. Take fewer, or split the study."
        )


def listed_values(name: str, given: Values) -> list[Any]:
    """From a value, a list, or text with lists and ranges."""
    return [value for item in _items(name, given) for value in _spread(name, item)]


def numbers_in(
    option: str, given: Values, low: float, high: float, unit: str, distinct: bool = True
) -> list[float]:
    """An option's values, which must lie from ``low`` to ``high``."""
    values = listed_values(option, given)
    for value in values:
        if type(value) not in (int, float) or not low <= value <= high:
            raise InputError(
                f"--{option} has {value!r:.40}. Give numbers from {low:g} to {high:g}, in {unit}."
            )
    return list(dict.fromkeys(values)) if distinct else values


def grid_points(values: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    """Every combination. The last key changes fastest."""
    return [dict(zip(values, combination, strict=True)) for combination in product(*values.values())]


def _path(key: str) -> list[str]:
    return [plain_key(part) for part in key.split(".")]


def _check_keys(keys: list[str]) -> None:
    for index, key in enumerate(keys):
        if _path(key) in (["seed"], ["controllers"]):
            option = "--seeds" if _path(key) == ["seed"] else "--controllers"
            raise InputError(f"{key} cannot be varied: every point runs them all. Use {option}.")
        for later in keys[index + 1 :]:
            if _path(key)[: len(_path(later))] == _path(later):
                raise InputError(f"{later} would overwrite {key}, and both are varied. Keep one.")


def _items(key: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        quoted = _RANGE_IN_LIST.sub(lambda found: json.dumps(found[0].strip()), given)
        given = parse_yaml(f"[{quoted}]", f"{key}={given[:80]}")
    elif isinstance(given, Mapping) or not isinstance(given, Iterable):
        given = [given]
    items = [plain(item, key) for item in given]
    if not items:
        raise InputError(f"{key} is varied over no values. Give a list such as 1,20,200, or lin(1,20,5).")
    return items


def _spread(key: str, item: Any) -> list[Any]:
    """The values of a range, or the item alone."""
    found = _RANGE.fullmatch(item) if isinstance(item, str) else None
    if not found:
        return [item]
    kind = found[1].lower()
    try:
        start, stop, count = map(float, found[2].split(","))
    except ValueError:
        start = stop = count = math.nan
    if not (math.isfinite(stop - start) and count.is_integer() and 2 <= count <= MAX_RUNS):
        raise InputError(
            f"{key}={item}: write {kind}(FIRST,LAST,COUNT), with a count from 2 to {MAX_RUNS:,}."
        )
    if kind == "log" and min(start, stop) <= 0:
        raise InputError(f"{key}={item}: both ends must be above 0. To include 0, write 0,log(1,1000,4).")
    values = (np.geomspace if kind == "log" else np.linspace)(start, stop, int(count))
    return [_tidy(float(f"{value:.10g}")) for value in values]


def _tidy(value: float) -> float:
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _fitted(
    scenario: Scenario, others: dict[str, Any], key: str, span: list[Any]
) -> tuple[list[Any], list[str]]:
    """A range's inner values, rounded if the key takes only tenths or whole numbers."""

    def is_valid(value: Any) -> bool:
        try:
            load_scenario(scenario, {**others, key: value})
        except InputError:
            return False
        return True

    if len(span) < 3 or all(map(is_valid, span)):
        return span, []
    for digits in (1, 0):
        rounded = [_tidy(float(round(value, digits))) for value in span]
        if (rounded[0], rounded[-1]) == (span[0], span[-1]) and all(map(is_valid, rounded)):
            return rounded, [f"The range of {key} is rounded to {'tenths' if digits else 'whole numbers'}."]
    return span, []


def _without_effect(scenario: Scenario, key: str) -> list[str]:
    section, *path = _path(key)
    if section != "mpc" or not path:
        return []
    kinds = [TYPES.get(variant.type) for variant in scenario.controllers]
    if all(kind and kind.reads is not None and path[0] not in kind.reads for kind in kinds):
        return [f"None of these controllers reads {key}, so varying it changes nothing."]
    notes = []
    for variant, kind in zip(scenario.controllers, kinds, strict=True):
        own: Any = merged(kind.preset if kind else {}, variant.model_extra or {})
        for part in path:
            own = own.get(part, ...) if isinstance(own, dict) else own
        if own is not ...:
            notes.append(
                f"{variant.name} sets its own {'.'.join(path)}, which overrides the varied {key}. "
                f"To vary that one, use controllers.{variant.name}.{'.'.join(path)}."
            )
    return notes
