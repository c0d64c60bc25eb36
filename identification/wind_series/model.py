"""The Copula-ARMA model as plain data, and the series it generates."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from pydantic import TypeAdapter, ValidationError
from scipy.signal import oaconvolve

from identification.wind_series.checks import MAX_SPEED, MAX_VALUES, number, numbers, site_names, whole
from identification.wind_series.copula import Copula, Matrix, matrix_root
from identification.wind_series.cycles import LEAST_SPREAD, harmonics
from identification.wind_series.dynamics import impulse_response, is_stable, response_covariance
from plant.arrays import Floats
from plant.errors import InputError

FORMAT = "windmpc wind series"
VERSION = 1
LEVELS = np.linspace(-5.0, 5.0, 201)
"""The standard scores at which a site's `speeds` are given."""
MAX_LAGS = 144
_BLOCK = 100_000  # samples whose harmonics are in memory at once


@dataclass(frozen=True)
class Site:
    """One site: its speed is `speeds` at the score μ(t) + σ(t) y(t), where y has unit variance."""

    name: str
    speeds: tuple[float, ...]  # m/s at LEVELS
    ar: tuple[float, ...]  # φ
    ma: tuple[float, ...] = ()  # θ, with the minus sign of Zhao's (7.2)
    innovation: float = 1.0  # standard deviation
    mean_weights: tuple[float, ...] = (0.0,)  # of the harmonics in μ
    spread_weights: tuple[float, ...] = (1.0,)  # and in σ
    fluctuation: float = 1.0  # scales what is added between the model's steps

    def __post_init__(self) -> None:
        speeds = numbers("speeds", self.speeds, 0, MAX_SPEED)
        if speeds.shape != LEVELS.shape or (np.diff(speeds) < -1e-9).any():
            raise InputError(f"`speeds` of {self.name!r} must be {len(LEVELS)} speeds that never fall.")
        for key in ("ar", "ma", "mean_weights", "spread_weights"):
            numbers(key, getattr(self, key), -1e3, 1e3)
        number("innovation", self.innovation, 1e-12, 1e3)
        number("fluctuation", self.fluctuation, 0, 10)
        if max(len(self.ar), len(self.ma)) > MAX_LAGS or not is_stable(self.ar):
            raise InputError(
                f"`ar` of {self.name!r} must be stable, and `ar` and `ma` {MAX_LAGS} terms at most."
            )


@dataclass(frozen=True)
class WindSeriesModel:
    """Wind speeds at several sites, as a Copula-ARMA model. docs/wind-series.md gives the equations.

    `fit_wind_series` and `assumed_wind_series` build one.

    Parameters
    ----------
    sites
        Each site's distribution, cycles and ARMA terms.
    copula
        It joins the sites' innovations.
    step_s
        The model's time step, s.
    distances
        Each copula family with its distance to the empirical copula. Empty for one site, or with no record.
    coupling : shape (lags, sites, sites)
        How a site's residual depends on the earlier ones of all sites.
    frequencies
        Of the daily and seasonal harmonics, Hz.
    start
        The date of the first sample, as ISO 8601.
    notes
        What was assumed, and the statistics of the record that the model misses.
    """

    sites: tuple[Site, ...]
    copula: Copula
    step_s: float
    distances: tuple[tuple[str, float], ...] = ()
    coupling: tuple[Matrix, ...] = ()
    frequencies: tuple[float, ...] = ()
    start: str | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        count = len(site_names(None, len(self.sites)))
        number("step_s", self.step_s, 1e-3, 1e7)
        terms = 1 + 2 * len(numbers("frequencies", self.frequencies, 0, 1))
        if any({len(site.mean_weights), len(site.spread_weights)} != {terms} for site in self.sites):
            raise InputError(f"Each site needs {terms} `mean_weights` and {terms} `spread_weights`.")
        if len(self.copula.correlation) != count:
            raise InputError(f"`copula` joins {len(self.copula.correlation)} sites, but there are {count}.")
        coupling = numbers("coupling", self.coupling, -1e9, 1e9)
        if self.coupling and (coupling.shape[1:] != (count, count) or len(coupling) > MAX_LAGS):
            raise InputError(f"`coupling` must be up to {MAX_LAGS} matrices of {count} by {count}.")

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(site.name for site in self.sites)

    def generate(self, samples: int, step_s: float, seed: int) -> Floats:
        """Draw wind speeds, from the time of day and year of ``start``.

        Parameters
        ----------
        samples
            The number of rows.
        step_s
            Seconds between rows. Each is an instant: a step longer than the model's skips, and does not average.
        seed
            The same seed gives the same speeds.

        Returns
        -------
        shape (samples, sites)
            m/s.
        """
        samples, step_s = whole("samples", samples, 1), number("step_s", step_s, 1e-3, 1e9)
        slow, fast = np.random.default_rng(whole("seed", seed, 0)).spawn(2)
        steps = int(np.ceil((samples - 1) * step_s / self.step_s)) + 1
        if max(samples, steps) * len(self.sites) > MAX_VALUES:
            raise InputError(
                f"{samples} samples of {step_s:g} s need {max(samples, steps) * len(self.sites):,} values, "
                f"and the limit is {MAX_VALUES:,}. Generate shorter series, with a seed each."
            )
        response, correlation = self._response(), np.array(self.copula.correlation)
        innovations = self.copula.normals(steps + len(response) - 1, slow)
        series = np.column_stack(
            [oaconvolve(innovations, own, "valid", axes=0).sum(axis=1) for own in response.swapaxes(0, 1)]
        )
        times = np.arange(samples) * step_s
        changes = response_covariance(np.diff(response, axis=0, prepend=0.0), correlation)
        gains = np.array([site.fluctuation for site in self.sites])
        series = _between_steps(series, times / self.step_s, matrix_root(changes) * gains, fast)
        for first in range(0, samples, _BLOCK):
            block = slice(first, first + _BLOCK)
            terms = harmonics(times[block], self.frequencies)
            for index, site in enumerate(self.sites):
                spread = np.maximum(terms @ site.spread_weights, LEAST_SPREAD)
                scores = terms @ site.mean_weights + spread * series[block, index]
                series[block, index] = np.interp(scores, LEVELS, site.speeds)
        return series

    def _response(self) -> Floats:
        """From innovations of unit variance to series of unit variance."""
        ar, ma = [site.ar for site in self.sites], [site.ma for site in self.sites]
        response = impulse_response(ar, ma, np.array(self.coupling))
        response *= [site.innovation for site in self.sites]
        return (
            response
            / np.sqrt(np.diag(response_covariance(response, np.array(self.copula.correlation))))[:, None]
        )

    def to_record(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {"format": FORMAT, "version": VERSION, **json.loads(json.dumps(asdict(self)))}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "WindSeriesModel":
        """The inverse of `to_record`. A damaged record raises `InputError`."""
        if not isinstance(record, Mapping) or record.get("format") != FORMAT:
            raise InputError(f"This is no wind series model: `format` is not {FORMAT!r}. Use `to_record`.")
        if record.get("version") != VERSION:
            raise InputError(
                f"The wind series model has `version` {record.get('version')!r}, and this windmpc reads "
                f"{VERSION}. Fit it again."
            )
        # Defaults must not stand in for what a damaged record has lost.
        try:
            model = TypeAdapter(cls).validate_python(dict(record))
        except ValidationError as error:
            fault = error.errors()[0]
            key = ".".join(map(str, fault["loc"])) or "model"
            reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
            raise InputError(
                f"The wind series model is damaged at `{key}`: {reason}. Fit it again."
            ) from None
        own = model.to_record()
        for full, given in [(own, record), *zip(own["sites"], record["sites"], strict=True)]:
            if odd := sorted(set(full) ^ set(given)):
                raise InputError(
                    f"The wind series model is damaged: `{odd[0]}` is missing or unknown. Fit it again."
                )
        return model


def _between_steps(series: Floats, places: Floats, root: Floats, rng: Generator) -> Floats:
    """The series at fractional steps: a straight line between its steps, plus a Brownian bridge.

    With `root` the root of the covariance of one step's change, the bridge restores exactly the
    variance and covariance that the straight line loses.
    """
    if (places == np.round(places)).all():
        return series[places.astype(int)]
    steps = np.arange(len(series), dtype=float)
    moments = np.union1d(steps, places)
    walk = rng.standard_normal((len(moments), len(root))) @ root
    walk *= np.sqrt(np.diff(moments, prepend=0.0))[:, None]
    walk = walk.cumsum(axis=0)
    pinned = series - walk[np.searchsorted(moments, steps)]
    lines = np.column_stack([np.interp(places, steps, own) for own in pinned.T])
    return lines + walk[np.searchsorted(moments, places)]
