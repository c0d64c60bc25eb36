"""The blade-passing (3P) ripple. `windmpc validate` recomputes its size from FAST's runs of the NREL 5 MW."""

from dataclasses import replace

from plant.turbine.parameters import Turbine

TORQUE_RIPPLE = 0.066
THRUST_RIPPLE = 0.070


def with_blade_passing(turbine: Turbine) -> Turbine:
    """The turbine with that ripple, unless it has one of its own."""
    return replace(
        turbine,
        torque_ripple=turbine.torque_ripple or TORQUE_RIPPLE,
        thrust_ripple=turbine.thrust_ripple or THRUST_RIPPLE,
    )
