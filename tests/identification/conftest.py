import pytest

from identification import build_model
from plant.turbine import NREL_5MW


@pytest.fixture(scope="session")
def thesis_model():
    return build_model(NREL_5MW, "pwa-2014")
