"""The rotor's power and thrust coefficients: a smooth fit, its extension, and the fitter."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander2d
from numpy.typing import ArrayLike

from plant.arrays import Floats
from plant.compiled import compiled
from plant.errors import InputError
from plant.lanes import Lanes, floor, pick, where

DEGREES = (11, 7)
"""Chebyshev degrees in tip-speed ratio and pitch: 96 coefficients a surface."""

_TSR_STEP = 0.05
_TSR_POINTS = 601
_PITCH_STEP = np.pi / 720
_PITCH_POINTS = 361
_STEEPEST_PITCH = np.radians(87.0)

Coefficients = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Rotor:
    """Cq = Cp/λ and Ct as Chebyshev series in tip-speed ratio λ and pitch θ.

    The series hold for λ in ``tsr_range`` and θ from 0 to ``max_pitch`` (rad). Outside:

    - Below the range of λ both coefficients are held, so a rotor at rest has a starting torque.
    - Above it Cq goes on along its last slope, and Ct is held.
    - Beyond ``max_pitch`` a blade meets the flow as it would at ``max_pitch`` and a tip-speed ratio
      s = tan θ / tan(max_pitch) times larger: C(λ, θ) = C(sλ, max_pitch)/s². So a feathered rotor idles.

    Parameters
    ----------
    torque_series, thrust_series : shape (terms in λ, terms in θ)
        The Chebyshev coefficients of Cq and Ct, as `fit_rotor` makes them.
    tsr_range
        The least and the greatest λ of the fit.
    max_pitch
        The greatest θ of the fit, rad.
    """

    torque_series: Coefficients
    thrust_series: Coefficients
    tsr_range: tuple[float, float]
    max_pitch: float

    def fitted(self, tsr: Any, pitch: Any) -> tuple[Any, Any]:
        """(Cq, Ct) inside the fitted range. Plain arithmetic, so arrays and CasADi symbols both work."""
        low, high = self.tsr_range
        along_tsr = _chebyshev(2 * (tsr - low) / (high - low) - 1, len(self.torque_series))
        along_pitch = _chebyshev(2 * pitch / self.max_pitch - 1, len(self.torque_series[0]))

        def total(series: Coefficients) -> Any:
            rows = (sum(c * t for c, t in zip(row, along_pitch, strict=True)) for row in series)
            return sum(row * t for row, t in zip(rows, along_tsr, strict=True))

        return total(self.torque_series), total(self.thrust_series)

    def coefficients(self, tsr: ArrayLike, pitch: ArrayLike) -> tuple[Floats, Floats]:
        """(Cq, Ct) at any tip-speed ratio and any pitch (rad) from 0 to feather."""
        low, high = self.tsr_range
        angle = np.clip(np.asarray(pitch, float), 0.0, _STEEPEST_PITCH)
        stretch = np.maximum(np.tan(angle) / np.tan(self.max_pitch), 1.0)
        ratio = np.asarray(tsr, float) * stretch
        angle = np.minimum(angle, self.max_pitch)
        torque, thrust = self.fitted(np.clip(ratio, low, high), angle)
        edge_slope = np.minimum(self.fitted(high, angle)[0] - self.fitted(high - 1.0, angle)[0], 0.0)
        torque = torque + edge_slope * np.maximum(ratio - high, 0.0)
        return torque / stretch**2, thrust / stretch**2

    def power_coefficient(self, tsr: ArrayLike, pitch: ArrayLike) -> Floats:
        """Cp = λ·Cq."""
        return np.asarray(tsr, float) * self.coefficients(tsr, pitch)[0]

    @cached_property
    def optimum(self) -> tuple[float, float]:
        """(λ, Cp) where Cp peaks at zero pitch."""
        tsr = np.linspace(*self.tsr_range, 2001)
        power = self.power_coefficient(tsr, 0.0)
        return float(tsr[power.argmax()]), float(power.max())

    @cached_property
    def grid(self) -> Floats:
        """Cq and Ct sampled finely for `look_up`, shape (λ, θ, 2)."""
        tsr = np.arange(_TSR_POINTS)[:, None] * _TSR_STEP
        return np.stack(self.coefficients(tsr, np.arange(_PITCH_POINTS) * _PITCH_STEP), axis=-1)


def _chebyshev(x: Any, count: int) -> list[Any]:
    terms = [1.0, x]
    while len(terms) < count:
        terms.append(2 * x * terms[-1] - terms[-2])
    return terms[:count]


@compiled(inline="always", error_model="numpy")
def look_up(grid: Floats, tsr: Lanes, pitch: Lanes) -> tuple[Lanes, Lanes]:
    """(Cq, Ct) from `Rotor.grid`, bilinear. An argument off the grid, or NaN, reads the nearest edge."""
    x = where(tsr > 0.0, min(tsr * (1 / _TSR_STEP), _TSR_POINTS - 1.001), 0.0)
    y = where(pitch > 0.0, min(pitch * (1 / _PITCH_STEP), _PITCH_POINTS - 1.001), 0.0)
    i, j = floor(x), floor(y)
    corner, x, y = i * (2 * _PITCH_POINTS) + j * 2, x - i, y - j
    slow, fast = pick(grid, corner, 4), pick(grid, corner + 2 * _PITCH_POINTS, 4)
    a, b, c, d = (1 - x) * (1 - y), (1 - x) * y, x * (1 - y), x * y
    return (
        a * slow[0] + b * slow[2] + c * fast[0] + d * fast[2],
        a * slow[1] + b * slow[3] + c * fast[1] + d * fast[3],
    )


def fit_rotor(tsr: Floats, pitch: Floats, power: Floats, thrust: Floats) -> Rotor:
    """Fit a `Rotor` to tables of Cp and Ct.

    Weighted least squares over λ 2 to 15 and θ 0 to 30°. Points where the rotor brakes (Cp < 0) count
    less, the harder it brakes.

    Parameters
    ----------
    tsr : shape (ratios,)
        Tip-speed ratios λ, at least 12 of them in that range.
    pitch : shape (angles,)
        Pitch angles θ in rad, at least 8 of them in that range.
    power, thrust : shape (ratios, angles)
        Cp and Ct.

    Returns
    -------
    Rotor
    """
    rows = (tsr >= 2.0 - 1e-9) & (tsr <= 15.0)
    columns = (pitch >= -1e-9) & (pitch <= np.radians(30.01))
    if rows.sum() <= DEGREES[0] or columns.sum() <= DEGREES[1]:
        raise InputError(
            f"The rotor table has {rows.sum()} tip-speed ratios in 2 to 15 and {columns.sum()} pitch angles "
            f"in 0 to 30°. The fit needs at least {DEGREES[0] + 1} and {DEGREES[1] + 1}."
        )
    ratio, angle = (axis.ravel() for axis in np.meshgrid(tsr[rows], pitch[columns], indexing="ij"))
    power, thrust = (table[np.ix_(rows, columns)].ravel() for table in (power, thrust))
    low, high, max_pitch = float(ratio.min()), float(ratio.max()), float(angle.max())
    basis = chebvander2d(2 * (ratio - low) / (high - low) - 1, 2 * angle / max_pitch - 1, DEGREES)
    weight = np.where(power > 0, 1.0, 1 / (5 + 30 * np.abs(power)))

    def series(design: Floats, target: Floats) -> Coefficients:
        solution = np.linalg.lstsq(design * weight[:, None], target * weight, rcond=None)[0]
        # Rounded, so that the last bits of another BLAS give the same rotor.
        return tuple(map(tuple, (solution.round(9) + 0.0).reshape(DEGREES[0] + 1, -1).tolist()))

    return Rotor(series(basis * ratio[:, None], power), series(basis, thrust), (low, high), max_pitch)


def fit_errors(rotor: Rotor, tsr: Floats, pitch: Floats, power: Floats, thrust: Floats) -> Floats:
    """The fit less the table, in Cp and Ct, shape (2, points): in the fitted range, where Cp > 0."""
    ratio, angle = np.meshgrid(tsr, pitch, indexing="ij")
    low, high = rotor.tsr_range
    used = (power > 0) & (ratio >= low) & (ratio <= high) & (angle >= -1e-9) & (angle <= rotor.max_pitch)
    torque, force = rotor.coefficients(ratio[used], angle[used])
    return np.array([torque * ratio[used] - power[used], force - thrust[used]])
