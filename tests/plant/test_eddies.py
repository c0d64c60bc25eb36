import numpy as np
import pytest
from scipy import signal

from plant.wind.eddies import Eddies, build_grid
from plant.wind.field import Local
from plant.wind.grid import FullField, StoredPattern
from plant.wind.turbulence import rotor_turbulence

SAMPLES, HUB = 6000, 6


def frames(pattern, samples, local):
    parts, done = [], 0
    while done < samples:
        parts.append(pattern.frames(done, samples - done, local)[:, :-1])
        done += parts[-1].shape[1]
    return np.concatenate(parts, axis=1)


@pytest.fixture(scope="module")
def wind():
    """Two turbines' whole fields at 15 m/s, with a deviation of 2 m/s."""
    mean = np.full(2, 15.0)
    field = frames(Eddies(63, 90, 2 / 15, 0.0, 600, 3), SAMPLES, Local.undisturbed(mean))
    field[..., 0] += rotor_turbulence(mean, np.full(2, 2.0), 63, SAMPLES, 0.1, 3).T[..., None, None]
    return field


@pytest.mark.parametrize(("component", "sigma", "length"), [(0, 2, 340.2), (1, 1.6, 113.4), (2, 1, 27.72)])
def test_each_component_has_kaimals_spectrum(wind, component, sigma, length):
    frequency, density = signal.periodogram(wind[:, :, 2:-2:2, 2:-2:2, component], 10, axis=1)
    for low, high in ((0.03, 0.1), (0.1, 0.5), (0.5, 4.0)):
        found = density[:, (low <= frequency) & (frequency < high)].sum(axis=1).mean() * frequency[1]
        above = (1 + 6 * np.array([low, high]) * length / 15) ** (-2 / 3)
        assert found == pytest.approx(sigma**2 * (above[0] - above[1]), rel=0.1)


@pytest.mark.parametrize("apart", [1, 3])
def test_points_have_the_iec_coherence(wind, apart):
    a, b = wind[:, :, 2:-2, 2 : -2 - apart, 0], wind[:, :, 2:-2, 2 + apart : -2, 0]
    frequency, cross = signal.csd(a, b, 10, nperseg=600, axis=1)
    own = signal.welch(a, 10, nperseg=600, axis=1)[1]
    found = cross.real.mean(axis=(0, 2, 3)) / own.mean(axis=(0, 2, 3))
    expected = np.exp(-12 * 12.5 * apart * np.hypot(frequency / 15, 0.12 / 340.2))
    assert found[2:20] == pytest.approx(expected[2:20], abs=0.1)


def test_blocks_join_without_a_jump_or_a_lull(wind):
    changes = np.square(np.diff(wind[..., 1], axis=1)).mean(axis=(0, 2, 3))
    assert changes == pytest.approx(changes.mean(), rel=0.4)


def test_shear_follows_the_power_law_and_wakes_scale_each_part():
    local = Local(np.array([10.0]), np.array([0.5]), np.array([3.0]))
    still = 5 + Eddies(63, 90, 0.0, 0.2, 300, 1).frames(0, 1, local)[0, 0, :, HUB, 0]
    assert still / still[HUB] == pytest.approx((np.linspace(15, 165, 13) / 90) ** 0.2, rel=1e-5)
    free, waked = (
        Eddies(63, 90, 0.1, 0, 300, 1).frames(0, 9, one) for one in (Local.undisturbed(local.speed), local)
    )
    assert waked == pytest.approx(3 * free, abs=1e-5)


@pytest.mark.parametrize(("periodic", "lead"), [(True, 0.0), (False, 7.5)])
def test_a_stored_field_reaches_the_rotor_before_the_tower(periodic, lead):
    """The wind rises by 0.1 m/s each second, at 10 m/s a rotor 5 m upwind is 0.5 s ahead, and the left is faster."""
    time, left = np.arange(400) * 0.1, np.tile(np.arange(13) - 6, 13)
    counts = np.zeros((400, 169, 3), np.int16)
    counts[..., 0] = np.round(100 * (8 + 0.1 * time[:, None] + 0.2 * left))
    scales = np.full(3, 100, np.float32), np.zeros(3, np.float32)
    field = FullField(build_grid(63, 90), counts, *scales, 0.1, periodic, 10.0, 90.0)
    pattern = frames(StoredPattern([field], 63, 90, 5.0), 250, Local.undisturbed(np.array([10.0])))
    assert field.lead == pytest.approx(lead)
    assert pattern[0, :, 3, :, 0] == pytest.approx(np.tile(0.05 + 0.2 * left[:13], (250, 1)), abs=1e-4)
