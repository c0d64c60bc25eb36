import pytest

from identification import model_of
from plant.turbine import NREL_5MW


@pytest.fixture(scope="session")
def thesis_model():
    return model_of(NREL_5MW, "pwa-2014")
