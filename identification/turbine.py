"""The piecewise-affine turbine: three static maps and a gain schedule, put into the equations of motion."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from identification import lookup
from identification.pwa import PwaMap, extents
from plant.arrays import Floats, Integers
from plant.errors import InputError
from plant.turbine import Turbine

MAP_INPUTS = {
    "aerodynamic_torque": ("rotor_speed", "pitch", "wind"),
    "thrust": ("rotor_speed", "pitch", "wind"),
    "generator_torque": ("filtered_speed", "power"),
}
_TERMS = ("rotor_speed", "filtered_speed", "pitch", "power", "wind", "constant")
_PITCH, _FILTERED_SPEED = 1, 0  # among a map's inputs


@dataclass(frozen=True, eq=False)
class AffineSystem:
    """ẋ (or the next x) = state·x + input·power + wind·v + offset, and the outputs likewise.

    x = [rotor speed, filtered speed, pitch] and the outputs are [shaft torque, thrust], in SI units.
    The arrays are shared between callers, and so read-only.
    """

    state: Floats
    input: Floats
    wind: Floats
    offset: Floats
    output_state: Floats
    output_input: Floats
    output_wind: Floats
    output_offset: Floats

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            array = np.array(value, float, order="C")
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    def discretised(self, step: float) -> "AffineSystem":
        """The exact map over ``step`` seconds of constant power and wind."""
        from scipy.linalg import expm

        if not 0 <= step < np.inf:
            raise InputError(f"The step is {step} s. It must be finite and not negative.")
        size = len(self.state)
        block = np.zeros((2 * size, 2 * size))
        block[:size] = np.hstack([self.state, np.eye(size)])
        transition, integral = np.hsplit(expm(block * step)[:size], 2)
        return replace(
            self,
            state=transition,
            input=integral @ self.input,
            wind=integral @ self.wind,
            offset=integral @ self.offset,
        )


@dataclass(frozen=True, eq=False)
class TurbineModel:
    """A rigid turbine under its own pitch control, affine in each region.

    The state is [rotor speed, filtered speed, pitch]; SI units, referred to the rotor shaft. ``power`` is an
    electrical set-point that the turbine can follow: the generator torque is P/(μ·ωf). Where the turbine's
    own torque law gives less than the set-point, pass what that law gives.

    Parameters
    ----------
    turbine
        It gives the inertias, the speed filter and the pitch gains.
    aerodynamic_torque, thrust
        N·m and N, over rotor speed (rad/s), pitch (rad) and wind (m/s).
    generator_torque
        N·m, over filtered speed (rad/s) and power (W).
    pitch_edges : shape (segments - 1,)
        The rising pitch angles (rad) at which one segment of the gain schedule gives way to the next.
    gain_corrections : shape (segments,)
        Kc = 1 + θ/pitch_knee in each segment.
    """

    turbine: Turbine = field(repr=False)
    aerodynamic_torque: PwaMap = field(repr=False)
    thrust: PwaMap = field(repr=False)
    generator_torque: PwaMap = field(repr=False)
    pitch_edges: tuple[float, ...]
    gain_corrections: tuple[float, ...]
    _systems: dict[tuple[int, float | None], AffineSystem] = field(
        default_factory=dict, init=False, repr=False
    )

    def __post_init__(self) -> None:
        for name, inputs in MAP_INPUTS.items():
            if getattr(self, name).lower.size != len(inputs):
                raise InputError(f"The map of {name} must have the inputs {', '.join(inputs)}.")
        edges, corrections = np.array(self.pitch_edges, float), np.array(self.gain_corrections, float)
        if edges.ndim != 1 or not (np.isfinite(edges).all() and (np.diff(edges, prepend=0.0) > 0).all()):
            raise InputError(f"pitch_edges must be positive and rise, not {self.pitch_edges}.")
        if corrections.shape != (edges.size + 1,) or not ((corrections > 0) & (corrections < np.inf)).all():
            raise InputError(f"gain_corrections must be {edges.size + 1} positive numbers.")

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The radices of a region id: regions of Ta, Ft and Tg, segments of Kc, and 2 for area II or I."""
        return (*(getattr(self, name).region_count for name in MAP_INPUTS), len(self.gain_corrections), 2)

    @property
    def region_count(self) -> int:
        """The number of ids. Most stand for empty intersections: see `occupied_regions`."""
        return int(np.prod(self.shape))

    @cached_property
    def occupied_regions(self) -> Integers:
        """The ids of the intersections that are not empty inside the identified box."""
        # The rotor's maps and the gain schedule share no input with the generator's map. So it is enough to
        # know the range of pitch in each pair of rotor regions, and that of speed in each generator region.
        pitches = extents([self.aerodynamic_torque, self.thrust], _PITCH)[..., None, None]
        least_speed = extents([self.generator_torque], _FILTERED_SPEED)[0]
        lowest, highest = np.searchsorted(self.pitch_edges, pitches, side="right")
        segments, found = np.arange(len(self.gain_corrections)), np.zeros(self.shape, bool)
        met = (pitches[0] <= pitches[1]) & np.isfinite(least_speed)[:, None]
        found[..., 1] = met & (lowest <= segments) & (segments <= highest)
        found[..., 0, 0] = (pitches[0, ..., 0] <= 1e-9) & (least_speed < self.turbine.rated_speed)
        return np.flatnonzero(found)

    def locate(
        self, rotor_speed: Floats, filtered_speed: Floats, pitch: Floats, wind: Floats, power: Floats
    ) -> Integers:
        """The region that each turbine is in.

        Parameters
        ----------
        rotor_speed, filtered_speed, pitch, wind, power : shape (turbines,)
            rad/s, rad/s, rad, m/s and W.

        Returns
        -------
        shape (turbines,)
            Region ids. One is odd in area I, where the pitch loop is active.
        """
        return lookup.look_up(*self.packed, rotor_speed, filtered_speed, pitch, wind, power)[0]

    def loads(
        self, rotor_speed: Floats, filtered_speed: Floats, pitch: Floats, wind: Floats, power: Floats
    ) -> Floats:
        """The values of the three maps.

        Parameters
        ----------
        rotor_speed, filtered_speed, pitch, wind, power : shape (turbines,)
            rad/s, rad/s, rad, m/s and W.

        Returns
        -------
        shape (3, turbines)
            Aerodynamic torque (N·m), generator torque (N·m) and thrust (N).
        """
        return lookup.look_up(*self.packed, rotor_speed, filtered_speed, pitch, wind, power)[1]

    def continuous(self, region: int) -> AffineSystem:
        """The differential equations that hold in a region."""
        if (region, None) not in self._systems:
            self._systems[region, None] = self.stacked(region)
        return self._systems[region, None]

    def discrete(self, region: int, step: float) -> AffineSystem:
        """`continuous`, integrated exactly over ``step`` seconds of constant power and wind."""
        if (region, step) not in self._systems:
            self._systems[region, step] = self.continuous(region).discretised(step)
        return self._systems[region, step]

    @cached_property
    def packed(self) -> tuple[Floats, Floats, float]:
        """For kernels: the maps in one table, the pitch edges and the rated speed."""
        table = lookup.pack([getattr(self, name) for name in MAP_INPUTS])
        return table, np.array(self.pitch_edges, float), self.turbine.rated_speed

    def _plane(self, name: str, region: Integers) -> Floats:
        """Pieces of a map as rows over `_TERMS`."""
        rows = np.zeros((*np.shape(region), len(_TERMS)))
        columns = [_TERMS.index(term) for term in (*MAP_INPUTS[name], "constant")]
        rows[..., columns] = getattr(self, name).coefficients[region]
        return rows

    def stacked(self, region: int | Integers) -> AffineSystem:
        """`continuous` for an array of regions, whose axis comes first in each of the system's arrays."""
        if not 0 <= np.min(region) <= np.max(region) < self.region_count:
            raise InputError(f"There is no region {region}. The ids run from 0 to {self.region_count - 1}.")
        *pieces, segment, pitching = np.unravel_index(region, self.shape)
        torque, thrust, generator = map(self._plane, MAP_INPUTS, pieces)
        speed, filtered, *_, one = np.eye(len(_TERMS))
        turbine = self.turbine
        filter_rate = (speed - filtered) / turbine.speed_filter_time
        correction = np.array(self.gain_corrections)[segment]
        if turbine.schedules_integral:  # the same maps and segments serve either pitch law
            correction = 2 * correction - 1
        pitch_rate = (
            turbine.pitch_proportional_gain * filter_rate
            + turbine.pitch_integral_gain * (filtered - turbine.rated_speed * one)
        ) * (pitching / correction)[..., None]
        shaft = (turbine.generator_inertia * torque + turbine.rotor_inertia * generator) / turbine.inertia
        rates = np.stack(
            np.broadcast_arrays((torque - generator) / turbine.inertia, filter_rate, pitch_rate), -2
        )
        outputs = np.stack([shaft, thrust], -2)
        return AffineSystem(*(rows[..., terms] for rows in (rates, outputs) for terms in (slice(3), 3, 4, 5)))
