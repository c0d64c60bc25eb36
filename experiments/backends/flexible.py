"""The built-in turbine with bending blades and tower, in a full wind field."""

from experiments.backends.simulated import Full
from experiments.scenario import Scenario
from plant.channels import CHANNELS
from plant.clock import SAMPLE_TIME, samples_in
from plant.plant import Site
from plant.turbine.flexible.fleet import FlexibleFleet
from plant.wind.eddies import Eddies
from plant.wind.turbulence import period_samples


class Flexible(Full):
    """Each blade meets its own turbulence, and its modes are coupled to the drive train and the tower."""

    channels = dict(CHANNELS)  # noqa: RUF012

    def __init__(self, site: Site, scenario: Scenario) -> None:
        turbine, wind = site.turbine, scenario.wind
        period = period_samples(samples_in(site.duration) + 1, SAMPLE_TIME) * SAMPLE_TIME
        shear = getattr(wind, "shear", 0.14)
        pattern = Eddies(
            turbine.radius, turbine.hub_height, wind.turbulence_intensity or 0.0, shear, period, site.seed
        )
        self._fleet = FlexibleFleet(turbine, site.wind, pattern, site.setpoints, site.switches)
