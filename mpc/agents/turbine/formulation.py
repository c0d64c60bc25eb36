"""The turbines' local problems."""

import numpy as np

from identification.models import KINDS
from identification.turbine import TurbineModel
from mpc.agents.turbine import kernels
from mpc.agents.turbine.prediction import Prediction, speed_unit
from mpc.problem import Family, LocalProblems
from mpc.setup import MEGA, Setup
from mpc.shares import speed_table
from plant.arrays import Floats, Integers, record_of
from plant.signals import Measurement
from plant.turbine.steady import power_curve

_TOLERATED_OUTSIDE = 0.02
_NO_LOADS = np.zeros((3, 0))


class Turbines:
    """The formulation for all of a farm's turbines, or for a ``group`` of them that is measured on its own."""

    field = "power_setpoint"

    def __init__(self, setup: Setup, model: TurbineModel, group: slice = slice(None)) -> None:
        turbine, settings = setup.turbine, setup.settings
        self._turbine, self._settings, self._model = turbine, settings, model
        self._prediction = Prediction(setup)
        self._weights, kind = np.unique(setup.turbine_weights()[group], axis=0, return_inverse=True)
        self._first_key = kind.ravel() * model.region_count
        self._family_of = np.full(len(self._weights) * model.region_count, -1)
        self._families: list[Family] = []
        self._gains = np.zeros((0, 0, 0))
        self._present = np.zeros(kind.size, kernels.PRESENT)
        self._vectors = kernels.empty_vectors(
            kind.size, settings.horizon, settings.coupled_steps, setup.largest_move
        )
        self._tables = power_curve(turbine), speed_table(turbine)
        self._delay = min(setup.ramp_time / 2 + turbine.generator_lag, settings.sample_time_s)
        self._from_file, self._outside, self._seen = settings.model not in KINDS, 0, 0
        self._limits = record_of(
            step=settings.sample_time_s,
            horizon=settings.horizon,
            largest_move=setup.largest_move,
            min_power=settings.min_power * turbine.rated_power,
            min_speed=settings.min_speed * turbine.rated_speed,
            max_speed=settings.max_speed * turbine.rated_speed,
            speed_unit=speed_unit(setup),
            lead_gain=(settings.balance == "delivered")
            * (1 + turbine.generator_lag / turbine.speed_filter_time),
        )

    def problems(self, measurement: Measurement, loading: Floats) -> LocalProblems:
        turbine, sensed = self._turbine, measurement
        speed, power = kernels.observe(
            turbine.constants,
            self._settings.sample_time_s,
            self._delay,
            self._settings.share_time_s,
            turbine.rotor.grid,
            self._present,
            sensed.online,
            sensed.rotor_speed,
            sensed.generator_speed,
            sensed.filtered_speed,
            sensed.pitch,
            sensed.wind_speed,
            sensed.mean_wind_speed,
            sensed.wind_trend,
            sensed.power_setpoint,
            sensed.tower_position,
            sensed.tower_velocity,
        )
        point = (speed, sensed.filtered_speed, sensed.pitch, sensed.wind_speed, power)
        if self._from_file:
            self._check_range(speed, sensed)
        family = self._family(self._model.locate(*point))
        loads = _NO_LOADS if self._settings.offset_free else self._model.loads(*point)
        vectors = self._vectors
        kernels.assemble(
            turbine.constants,
            self._limits,
            *self._tables,
            self._present,
            loads,
            loading,
            self._gains,
            family,
            *vectors,
        )
        if sensed.power_limit.size:  # it outranks the least power and the rate limit, as in the plant
            for bound in vectors[1:3]:
                moves = bound[:, : self._settings.horizon]
                np.minimum(moves, (sensed.power_limit - power)[:, None] / MEGA, out=moves)
        return LocalProblems(self._families, family, *vectors)

    def setpoints(self, moves: Floats, released: bool) -> Floats:
        return kernels.setpoints_of(self._present, moves, self._turbine.rated_power, released)

    @property
    def notes(self) -> list[str]:
        if self._outside <= _TOLERATED_OUTSIDE * self._seen:
            return []
        return [
            f"The turbines were outside the speeds, pitch angles or winds that mpc.model was fitted on for "
            f"{self._outside / self._seen:.0%} of the time. Identify it from a log that covers this scenario."
        ]

    def _check_range(self, speed: Floats, sensed: Measurement) -> None:
        fitted = self._model.aerodynamic_torque
        points = np.column_stack([speed, sensed.pitch, sensed.wind_speed])[sensed.online]
        self._outside += int(
            ((points < fitted.lower - 1e-3) | (points > fitted.upper + 1e-3)).any(axis=1).sum()
        )
        self._seen += len(points)

    def _family(self, regions: Integers) -> Integers:
        """A region's matrices are made when a turbine first enters it, and kept."""
        family, known = kernels.families_of(self._family_of, self._first_key, regions)
        if known:
            return family
        keys = self._first_key + regions
        for key in np.unique(keys[family < 0]):
            kind, region = divmod(int(key), self._model.region_count)
            matrices = self._prediction.matrices(self._model.continuous(region), self._weights[kind])
            count = len(self._families)
            if count == len(self._gains):
                self._gains = np.resize(self._gains, (2 * count + 16, *matrices.gain.shape))
            self._gains[count], self._family_of[key] = matrices.gain, count
            self._families.append(matrices.family)
        return self._family_of[keys]
