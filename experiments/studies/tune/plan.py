"""What a tuning runs: its two controllers, and where each searched key goes in the scenario."""

import math
from collections.abc import Mapping
from typing import Any

from experiments.scenario import Scenario, load_scenario
from experiments.scenario.editing import entry_name
from experiments.scenario.tuning import Range, Tune
from experiments.scenario.variants import Variant, plain_type
from mpc.registry import TYPES
from mpc.section import plain_key
from plant.errors import InputError

_PLAIN_BASELINE = "proportional"


class Plan:
    """Checks the whole search space before anything runs.

    ``whole`` is the scenario with all its controllers, and ``scenario`` has only the baseline and the tuned one.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.tune, self.notes = scenario.tune or Tune(), list[str]()
        entries, self.controller = self._entries(scenario)
        self.whole = load_scenario(
            {**scenario.as_data(), "controllers": entries, "tune": self.tune.as_data()}
        )
        self.baseline = self.whole.controllers[0].name
        self.scenario = load_scenario(
            self.whole, {"tune": None}, controllers=[self.baseline, self.controller]
        )
        self.own = {key: self._value(self.scenario, key) for key in self.tune.space}
        """The scenario's own value of each searched key."""
        self.counts = {key for key, values in self.tune.space.items() if self._check(key, values)}
        """The keys that take whole numbers."""

    def overrides(self, values: Mapping[str, Any], scenario: Scenario | None = None) -> dict[str, Any]:
        """Dotted keys that give the tuned controller these values, and leave the baseline's settings alone."""
        variants = (scenario or self.scenario).controllers
        position = [variant.name for variant in variants].index(self.controller)
        baseline, tuned = variants[0], variants[position]
        overrides = {}
        for key, value in values.items():
            section, _, rest = key.partition(".")
            top = rest.partition(".")[0]
            if section == "options":
                key = f"controllers.{position}.options.{_option(tuned, rest)}"
            elif section == "mpc" and (_reads(baseline, top) or _sets(tuned, top)):
                key = f"controllers.{position}.{rest}"
            overrides[key] = value
        return overrides

    @property
    def changes_plant(self) -> bool:
        """Whether a searched key lies outside the controller, so that trials can differ in their metrics."""
        return not all(key.startswith(("mpc.", "options.")) for key in self.tune.space)

    def extremes(self) -> list[dict[str, Any]]:
        return [{key: value} for key, values in self.tune.space.items() for value in values.extremes]

    def with_values(self, values: Mapping[str, Any], seed: int) -> Scenario:
        return load_scenario(self.whole, self.overrides(values, self.whole), seed=seed)

    def _entries(self, scenario: Scenario) -> tuple[list[Any], str]:
        entries, name = scenario.as_data()["controllers"], self.tune.controller
        names = [variant.name for variant in scenario.controllers]
        if name not in names:
            if plain_type(name) not in TYPES and ":" not in name:
                raise InputError(
                    f"tune.controller is {name!r}, which is no controller. Give one of the scenario's "
                    f"({', '.join(names)}) or a type ({', '.join(TYPES)})."
                )
            kind, name = plain_type(name), entry_name(plain_type(name))
            entries += [] if name in names else [kind]
        if name == names[0]:
            if len(names) == 1 and name != _PLAIN_BASELINE:
                entries.insert(0, _PLAIN_BASELINE)
            else:
                entries.insert(0, {**scenario.controllers[0].model_dump(), "name": f"{name}-untuned"})
            self.notes.append(f"{name} is the first controller, so {entry_name(entries[0])} is the baseline.")
        return entries, name

    def _value(self, scenario: Scenario, key: str) -> Any:
        tuned = scenario.controllers[1]
        section, _, rest = key.partition(".")
        if section == "options":
            return tuned.options.get(_option(tuned, rest))
        node: Any = {**scenario.as_data(), "mpc": tuned.settings(scenario.mpc).model_dump(mode="json")}
        for part in key.split("."):
            if isinstance(node, list):
                node = {str(position): item for position, item in enumerate(node)}
            node = node.get(part) if isinstance(node, dict) else None
        return node

    def _check(self, key: str, values: Range) -> bool:
        """Refuse values that the key does not take, and say whether it takes whole numbers only."""
        tuned = self.scenario.controllers[1]
        section, _, rest = key.partition(".")

        def taken(value: Any) -> Any:
            try:
                return self._value(load_scenario(self.scenario, self.overrides({key: value})), key)
            except InputError as error:
                remedy = "Change the range, or list choices." if values.choices is None else ""
                raise InputError(
                    f"tune.space, {key}: {str(error).removeprefix('scenario: ')} {remedy}"
                ) from None

        ends = [taken(value) for value in values.extremes]
        if section == "mpc" and not _reads(tuned, rest.partition(".")[0]):
            raise InputError(
                f"tune.space has {key}, which {tuned.name} does not read. Change the space or tune.controller."
            )
        if values.low is None or values.high is None:
            return False
        if all(isinstance(end, int) for end in ends):
            return True
        taken(values.low + (values.high - values.low) / math.pi)  # some keys take only multiples of a step
        return False


def _reads(variant: Variant, key: str) -> bool:
    reads = TYPES[variant.type].reads if variant.type in TYPES else None
    return reads is None or key in reads


def _sets(variant: Variant, key: str) -> bool:
    preset = TYPES[variant.type].preset if variant.type in TYPES else {}
    return key in preset or key in (variant.model_extra or {})


def _option(variant: Variant, name: str) -> str:
    """Reading a scenario lower-cases a dotted key, but a class's keyword keeps its spelling."""
    alike = (option for option in variant.options if plain_key(option) == plain_key(name))
    return name if name in variant.options else next(alike, name)
