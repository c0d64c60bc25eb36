"""The controller types, by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mpc.setup import Setup
    from plant.signals import Controller


@dataclass(frozen=True)
class ControllerType:
    maker: str
    """``module:callable``. It is imported when it is first used, so no type pays for another's libraries."""
    reads: tuple[str, ...] | None = None
    """The ``mpc`` keys that change its numbers, if not all do."""
    preset: Mapping[str, Any] = field(default_factory=dict)
    """``mpc`` keys that it overrides. A variant's own keys override these in turn."""

    def make(self, setup: "Setup") -> "Controller":
        module, name = self.maker.split(":")
        maker: Callable[[Setup], Controller] = getattr(import_module(module), name)
        return maker(setup)


DISTRIBUTED = "mpc.distributed:distributed_mpc"
CENTRALISED = "mpc.centralised:centralised_mpc"

_RULE_KEYS = ("sample_time_s", "wind", "estimator", "ramp_s")
_THESIS = {
    "model": "pwa-2014",
    "prediction": "instant",
    "ramp_s": 0,
    "offset_free": False,
    "balance": "setpoints",
    "wind_trend_s": 0,
    "share_time_s": 0,
}

TYPES = {
    "proportional": ControllerType("mpc.baselines.rules:Proportional", _RULE_KEYS),
    "feedback": ControllerType("mpc.baselines.feedback:Feedback", (*_RULE_KEYS, "feedback"), {"ramp_s": 0}),
    "constant-torque": ControllerType("mpc.baselines.rules:ConstantTorque", _RULE_KEYS),
    "capacity-factor": ControllerType(
        "mpc.baselines.capacity_factor.controller:CapacityFactor",
        (*_RULE_KEYS, "capacity_factor", "use_storage", "renewable_reserve"),
    ),
    "cmpc": ControllerType(CENTRALISED),
    "dmpc": ControllerType(DISTRIBUTED),
    "nmpc": ControllerType("mpc.nonlinear.controller:NonlinearMpc"),
    "cmpc-2014": ControllerType(CENTRALISED, preset=_THESIS),
    "dmpc-2014": ControllerType(DISTRIBUTED, preset=_THESIS | {"max_rounds": 5}),
}
