"""Controllers from a scenario's entries: the built-in types, and users' own classes and objects."""

import copy
import importlib
import inspect
import sys
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

from experiments.scenario.loading import Entry
from experiments.scenario.variants import Variant
from mpc.layers.high_level import HighLevel
from mpc.layers.support import Supporting
from mpc.reference.request import Request
from mpc.registry import TYPES, lookup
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


def make_controller(variant: Variant, setup: Setup, own: Any = None) -> Controller:
    """A fresh controller. ``own`` is the user's class or object, if it was given as such."""
    controller = _built_in(variant, setup) if variant.type in TYPES else _users(variant, setup, own)
    if setup.settings.wind == "measured":
        return controller
    from mpc.layers.estimation import Estimating

    return Estimating(setup, controller)


def directed(
    controller: Controller, setup: Setup, request: Request
) -> tuple[Controller, Request | HighLevel]:
    """The controller under the high level and the frequency service, if any, and what sets its reference."""
    if request.orders is None and request.support is None:
        return controller, request
    from mpc.layers.estimation import Estimating

    if isinstance(controller, Estimating):  # the high level must see the estimated wind
        controller.controller, asked = directed(controller.controller, setup, request)
        return controller, asked
    if request.support and not getattr(controller, "own_frequency_support", False):
        controller = Supporting(request.support, controller, request.limit)
    if request.orders is None:
        return controller, request
    high_level = HighLevel(setup, request, request.orders, controller)
    return high_level, high_level


def _built_in(variant: Variant, setup: Setup) -> Controller:
    return lookup(TYPES[variant.type].maker, {}, "controller")(setup)


def _users(variant: Variant, setup: Setup, own: Any) -> Controller:
    own = imported_class(variant) if own is None else own
    try:
        if not isinstance(own, type):
            return copy.deepcopy(own)  # no run sees what another left behind
        wants_setup = "setup" in inspect.signature(own).parameters
        return own(**variant.options, **({"setup": setup} if wants_setup else {}))
    except Exception as error:
        raise ControllerError(
            f"The controller {variant.name} could not be made: {type(error).__name__}: {error}. "
            "Its class is called with its options, and with `setup` if it has a parameter of that name."
        ) from error


def imported_class(variant: Variant) -> type:
    module, name = variant.type.split(":")
    folders = [variant.folder] if variant.folder else []
    sys.path[:0] = folders
    importlib.invalidate_caches()
    try:
        found = reduce(getattr, name.split("."), importlib.import_module(module))
    except Exception as error:
        raise InputError(
            f"The controller {variant.type} cannot be imported: {type(error).__name__}: {error}. "
            "Put its module beside the scenario or in the working folder, or install it."
        ) from error
    finally:
        for folder in folders:
            sys.path.remove(folder)
    if not isinstance(found, type) or not callable(getattr(found, "step", None)):
        raise InputError(f"{variant.type} is not a controller: it must be a class with a method step.")
    return found
