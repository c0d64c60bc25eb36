"""Controllers from a scenario's entries: the built-in types, and users' own classes and objects."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from experiments.scenario.loading import Entry
from experiments.scenario.variants import Variant
from experiments.units.turbines.keys import Farm
from experiments.units.turbines.torque import TRACKING_LAWS
from mpc.registry import TYPES, build, lookup
from mpc.setup import Setup
from plant.errors import ControllerError, InputError
from plant.signals import Controller

Chosen = str | Sequence[Any] | Mapping[str, Any] | None
"""Names, entries as in a scenario, classes and objects; or a mapping from names to any of these."""


def split_chosen(chosen: Chosen) -> tuple[list[Entry] | None, dict[str, Any]]:
    """Entries for `load_scenario`, and by name the classes and objects that some of them stand for."""
    if chosen is None:
        return None, {}
    if isinstance(chosen, str):
        chosen = [name.strip() for name in chosen.split(",") if name.strip()]
    entries: list[Entry] = []
    objects = {}
    for name, item in chosen.items() if isinstance(chosen, Mapping) else ((None, item) for item in chosen):
        if isinstance(item, str | Mapping):
            full = {"type": item} if isinstance(item, str) else item
            entries.append(item if name is None else {**full, "name": name})
            continue
        kind = item if isinstance(item, type) else type(item)
        if not callable(getattr(item, "step", None)):
            raise InputError(
                f"controllers: {item!r} is not a controller. It needs a method step(measurement)."
            )
        name = name or kind.__name__
        entries.append({"name": name, "type": f"{kind.__module__}:{kind.__qualname__}"})
        objects[name] = item
    return entries, objects


def check_suits(variant: Variant, farm: Farm) -> None:
    """Refuse an MPC on turbines that its model does not describe."""
    if variant.type not in TYPES or TYPES[variant.type].reads is not None:
        return
    if farm.derating == "pitch":
        raise InputError(
            f"{variant.name} predicts turbines that pitch at rated speed, so it cannot run with farm.derating pitch. "
            "Choose a rule, as in --controllers speed-feedback."
        )
    if farm.torque_law in TRACKING_LAWS or farm.model == "induction":
        key = "model induction" if farm.model == "induction" else f"torque_law {farm.torque_law}"
        raise InputError(
            f"{variant.name} predicts variable-speed turbines whose torque follows from their speed alone, so it "
            f"cannot run with farm.{key}. Choose a rule, as in --controllers proportional."
        )


def make_controller(variant: Variant, setup: Setup, own: Any = None) -> Controller:
    """A fresh controller, with no layers. ``own`` is the user's class or object, if it was given as such."""
    if variant.type in TYPES:
        unscreened = setup.settings.model_copy(update={"screen_faults": False})  # the run's layers do that
        return lookup(TYPES[variant.type].maker, {}, "controller")(replace(setup, settings=unscreened))
    own = imported_class(variant) if own is None else own
    try:
        if not isinstance(own, type):
            return copy.deepcopy(own)  # no run sees what another left behind
        return build(own, variant.options, f"controller {variant.name}", setup=setup)
    except InputError as error:
        raise ControllerError(str(error)) from error
    except Exception as error:
        raise ControllerError(f"The controller {variant.name} could not be copied: {error}.") from error


def imported_class(variant: Variant) -> type:
    return lookup(variant.import_path, {}, "controller", ["step"])
