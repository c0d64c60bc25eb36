import numpy as np
import pytest

from plant.errors import InputError
from plant.wind.coherence import coherent_turbulence
from plant.wind.layouts import row
from plant.wind.turbulence import rotor_turbulence

MEAN, SIGMA = np.full(3, 10.0), np.full(3, 1.5)


def test_cross_spectra_follow_the_stated_coherence_and_delay():
    direction, positions = 0, [[0, 0], [0, -400], [200, 0]]
    runs = [
        coherent_turbulence(MEAN, SIGMA, 63, 600, 1.0, seed, np.array(positions), direction)
        for seed in range(1600)
    ]
    lines = slice(1, 12)
    frequency = np.fft.rfftfreq(600)[lines]
    alone = np.abs(np.fft.rfft(rotor_turbulence(MEAN, SIGMA, 63, 600, 1.0, 0)[:, 0])[lines])
    spectra = np.fft.rfft(runs, axis=1)[:, lines] / alone[:, None]
    assert np.mean(np.abs(spectra) ** 2, axis=0) == pytest.approx(1, abs=0.07)
    # four standard errors
    cross = np.mean(spectra * spectra[..., :1].conj(), axis=0)
    assert cross[:, 1] == pytest.approx(np.exp(-(4 + 2j * np.pi) * frequency * 40), abs=0.1)
    assert cross[:, 2] == pytest.approx(np.exp(-12 * frequency * 20), abs=0.1)


def test_distant_turbines_have_their_independent_wind():
    together = coherent_turbulence(MEAN, SIGMA, 63, 3000, 0.1, 4, row(3, 1e4), 270)
    assert together == pytest.approx(rotor_turbulence(MEAN, SIGMA, 63, 3000, 0.1, 4), abs=1e-5)


def test_calm_and_lone_turbines():
    assert not coherent_turbulence(0 * MEAN, SIGMA, 63, 50, 0.1, 1, row(3, 126), 270).any()
    assert coherent_turbulence(MEAN[:1], SIGMA[:1], 63, 3000, 0.1, 1, row(1, 126), 270).std() > 0.5


@pytest.mark.parametrize(("count", "seconds"), [(1001, 10), (1000, 200_000)])
def test_too_much_work_is_refused(count, seconds):
    with pytest.raises(InputError, match="limited to"):
        coherent_turbulence(np.full(count, 10), np.ones(count), 63, seconds, 1.0, 1, row(count, 126), 270)
