"""From samples to the PWA turbine."""

from typing import Any

from identification.clustering import fit_pwa
from identification.sampling import Samples
from identification.settings import DEFAULT_REGIONS, Regions, gain_schedule
from identification.turbine import MAP_INPUTS, TurbineModel
from plant.turbine import Turbine


def fit_turbine(
    turbine: Turbine, samples: Samples, regions: Regions = DEFAULT_REGIONS, **stages: Any
) -> TurbineModel:
    """Fit the three maps to ``samples`` from any source. ``stages`` are keywords of `fit_pwa`.

    Inertias, the speed filter and the pitch gains come from ``turbine``.
    """
    torque, thrust, generator = (
        fit_pwa(*samples.of(name), getattr(regions, name), **stages) for name in MAP_INPUTS
    )
    schedule = gain_schedule(turbine, regions.gain_correction, float(samples.pitch.max()))
    return TurbineModel(turbine, torque, thrust, generator, *schedule)
