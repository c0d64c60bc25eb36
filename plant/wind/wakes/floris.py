"""FLORIS's default model, Gauss-curl hybrid, for turbines whose thrust coefficients are given."""

import numpy as np

from plant.arrays import Floats
from plant.errors import WindMpcError
from plant.turbine import Turbine
from plant.turbine.mix import Mix

_KILOWATT = 1e3
_SWIRL_TSR = 8.0
"""The tip-speed ratio that sets the swirl of the wake, as in the reference turbines of FLORIS."""


class Floris:
    """One layout, usual direction and ambient turbulence intensity."""

    def __init__(self, mix: Mix, positions: Floats, direction: float, intensity: float) -> None:
        from floris import FlorisModel

        inputs = FlorisModel.get_defaults()
        east, north = (positions - positions[0]).T
        dials = [_dial(turbine, f"type-{kind}") for kind, turbine in enumerate(mix.types)]
        inputs["farm"] = {
            "layout_x": east.tolist(),
            "layout_y": north.tolist(),
            "turbine_type": [dials[kind] for kind in mix.kind] if mix.mixed else dials,
        }
        inputs["flow_field"] |= {
            "air_density": mix.types[0].air_density,
            "reference_wind_height": mix.types[0].hub_height,
            "wind_directions": [direction % 360],
            "wind_speeds": [10.0],
            "turbulence_intensities": [intensity],
        }
        inputs["logging"]["console"]["enable"] = False
        self._model, self._direction = FlorisModel(inputs), direction
        # FLORIS's shear makes a free rotor's average differ from the speed that it is given.
        self._model.run_no_wake()
        self._free = self._model.turbine_average_velocities[0] / 10.0

    def solve(self, thrust: Floats, speed: float, direction: float | None = None) -> tuple[Floats, Floats]:
        """Each rotor's deficit, as a share of its undisturbed wind, and its turbulence intensity."""
        turned = (self._direction if direction is None else direction) % 360
        if turned != self._model.wind_directions[0]:  # set() builds the whole model anew, which is slow
            self._model.set(wind_directions=[turned])
        self._model.core.flow_field.wind_speeds = np.array([max(speed, 1.0)])
        self._model.set_operation(power_setpoints=thrust[None] * _KILOWATT)
        with np.errstate(all="ignore"):
            self._model.run()
        wind = self._model.turbine_average_velocities[0]
        intensity = self._model.get_turbine_TIs().reshape(thrust.size, -1).mean(axis=1)
        if not np.isfinite([wind, intensity]).all():
            raise WindMpcError("FLORIS finds no finite wind for this layout. Set the turbines further apart.")
        return 1 - wind / (self._free * max(speed, 1.0)), intensity


def _dial(turbine: Turbine, name: str) -> dict[str, object]:
    """A turbine whose Ct is its set-point in kW.

    FLORIS's simple derating scales Ct with power, which a real rotor does not. With a flat 1 kW and Ct = 1 in
    the table, that scaling lets the caller set each Ct itself.
    """
    return {
        "turbine_type": name,
        "hub_height": turbine.hub_height,
        "rotor_diameter": 2 * turbine.radius,
        "TSR": _SWIRL_TSR,
        "operation_model": "simple-derating",
        "power_thrust_table": {
            "ref_air_density": turbine.air_density,
            "ref_tilt": 5.0,
            "wind_speed": [-1000.0, 1000.0],
            "power": [1.0, 1.0],
            "thrust_coefficient": [1.0, 1.0],
        },
    }
