import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from identification import Regions, build_model, validation
from identification.models import fit_model
from identification.settings import DEFAULT_REGIONS, THESIS_REGIONS, gain_schedule
from identification.symbolic import control_model, power_limit, tangents
from plant.errors import InputError
from plant.turbine import NREL_5MW as TURBINE
from plant.turbine import trim
from plant.turbine.laws import FULL_LOAD_PITCH, torque_law

STEADY = [(12.0, 3e6), (15.0, 4e6), (20.0, 5e6), (9.0, 1e6)]


def rate(system, x, power, wind):
    return system.state @ x + system.input * power + system.wind * wind + system.offset


def steady(wind, setpoint):
    point = trim(TURBINE, wind, setpoint)
    return np.concatenate([point.rotor_speed, point.rotor_speed, point.pitch]), point


def anywhere(model, count, beyond=0.0):
    """Rows of rotor speed, filtered speed, pitch, wind and power in the model's box. A third is unpitched."""
    random = np.random.default_rng(0)
    rotor, generator = model.thrust, model.generator_torque
    (speed, pitch, wind), (filtered, power) = (
        (pwa.lower + random.uniform(-beyond, 1 + beyond, (count, pwa.lower.size)) * (pwa.upper - pwa.lower)).T
        for pwa in (rotor, generator)
    )
    return np.array([speed, filtered, np.maximum(pitch, 0) * (np.arange(count) % 3 > 0), wind, power])


@given(share=st.floats(0, 0.999), step=st.floats(0.01, 5.0))
def test_the_discretisation_matches_an_ode_solver(thesis_model, share, step):
    region = int(share * thesis_model.region_count)
    start, inputs = np.array([1.2, 1.25, 0.1]), (3e6, 14.0)
    system = thesis_model.continuous(region)
    solved = solve_ivp(
        lambda _, x: rate(system, x, *inputs), (0, step), start, "DOP853", rtol=1e-11, atol=1e-12
    )
    np.testing.assert_allclose(
        rate(thesis_model.discrete(region, step), start, *inputs), solved.y[:, -1], atol=1e-8
    )


def test_the_compiled_look_up_agrees_with_the_maps_inside_and_outside_their_box(thesis_model):
    model = thesis_model
    speed, filtered, pitch, wind, power = points = anywhere(model, 700, beyond=0.2)
    rotor, generator = np.column_stack([speed, pitch, wind]), np.column_stack([filtered, power])
    digits = [
        model.aerodynamic_torque.region(rotor),
        model.thrust.region(rotor),
        model.generator_torque.region(generator),
        np.digitize(pitch, model.pitch_edges),
        (pitch > 0) | (filtered >= TURBINE.rated_speed),
    ]
    np.testing.assert_array_equal(np.unravel_index(model.locate(*points), model.shape), digits)
    loads = [
        model.aerodynamic_torque.predict(rotor),
        model.generator_torque.predict(generator),
        model.thrust.predict(rotor),
    ]
    np.testing.assert_allclose(model.loads(*points), loads, rtol=1e-12)
    with pytest.raises(ValueError, match="one length"):
        model.locate(speed, filtered, pitch, wind, power[:-1])


def test_each_region_obeys_the_equations_of_motion(thesis_model):
    points = anywhere(thesis_model, 60)
    for point, region, loads in zip(
        points.T, thesis_model.locate(*points), thesis_model.loads(*points).T, strict=True
    ):
        (speed, filtered, pitch, wind, power), (torque, generator, thrust) = point, loads
        system, x = thesis_model.continuous(region), point[:3]
        acceleration = (torque - generator) / TURBINE.inertia
        lag = (speed - filtered) / TURBINE.speed_filter_time
        demand = TURBINE.pitch_proportional_gain * lag + TURBINE.pitch_integral_gain * (
            filtered - TURBINE.rated_speed
        )
        scheduled = thesis_model.gain_corrections[np.digitize(pitch, thesis_model.pitch_edges)]
        correction = scheduled + (scheduled - 1)  # d(θ·Kc)/dθ, since NREL's law is θ·Kc = KP·e + KI·∫e
        np.testing.assert_allclose(
            rate(system, x, power, wind), [acceleration, lag, region % 2 * demand / correction], atol=1e-12
        )
        outputs = system.output_state @ x + system.output_input * power + system.output_wind * wind
        np.testing.assert_allclose(
            outputs + system.output_offset, [torque - TURBINE.rotor_inertia * acceleration, thrust]
        )


@pytest.mark.parametrize("regions", [THESIS_REGIONS, Regions(1, 1, 1, 1)])
def test_the_occupied_regions_are_those_that_random_states_reach(regions):
    model = fit_model(TURBINE, regions)
    reached = set(model.locate(*anywhere(model, 400_000)))
    assert reached <= set(model.occupied_regions)
    assert len(reached) > 0.9 * model.occupied_regions.size  # Slivers escape a random search.


@pytest.mark.parametrize("region", [-1, 640])
def test_an_unknown_region_is_refused(thesis_model, region):
    with pytest.raises(InputError, match="0 to 639"):
        thesis_model.continuous(region)


def test_the_gain_schedule_has_the_same_worst_error_in_each_segment():
    edges, corrections = gain_schedule(TURBINE, 4, 0.45)
    true = 1 + np.array([0, *edges, 0.45]) / TURBINE.pitch_knee
    np.testing.assert_allclose([corrections / true[:-1], true[1:] / corrections], true[-1] ** (1 / 8))


@pytest.mark.parametrize(("wind", "setpoint"), [*STEADY, (5.0, 5e6), (9.0, 5e6), (11.0, 5e6)])
def test_the_casadi_turbine_rests_where_the_plant_does(wind, setpoint):
    x, point = steady(wind, setpoint)
    rates, loads = (value.full().ravel() for value in control_model(TURBINE)(x, setpoint, wind))
    np.testing.assert_allclose(rates, 0, atol=1e-4)
    np.testing.assert_allclose(loads, [point.torque[0], point.thrust[0]], rtol=1e-3)


@given(speed=st.floats(0.1, 1.5), pitch=st.sampled_from([0.0, 0.01, 0.1]))
def test_the_casadi_power_limit_is_the_plants_torque_law(speed, pitch):
    torque = torque_law(TURBINE.constants[0], speed, pitch >= FULL_LOAD_PITCH)
    assert float(power_limit(TURBINE)([speed, speed, pitch])) == pytest.approx(
        TURBINE.efficiency * torque * speed
    )


@pytest.mark.parametrize(("wind", "setpoint"), STEADY)
def test_tangents_match_finite_differences_of_the_plant(wind, setpoint):
    x, _ = steady(wind, setpoint)
    point = np.array([x[0], x[2], wind])
    ahead, behind = (np.array(TURBINE.aerodynamics(*(point + h * np.eye(3)).T)) for h in (1e-6, -1e-6))
    for name, slopes in zip(("aerodynamic_torque", "thrust"), (ahead - behind) / 2e-6, strict=True):
        np.testing.assert_allclose(tangents(TURBINE, name, point[None])[1][0], slopes, rtol=1e-5)


def test_the_taylor_model_is_the_jacobian_at_one_of_its_operating_points():
    model, wind, power = build_model(TURBINE, "taylor"), TURBINE.cut_out_wind, 0.7 * TURBINE.rated_power
    x, _ = steady(wind, power)
    system = model.continuous(model.locate(*np.array([*x, wind, power])[:, None])[0])
    found = np.block(
        [
            [system.state, system.input[:, None], system.wind[:, None]],
            [system.output_state, system.output_input[:, None], system.output_wind[:, None]],
        ]
    )

    def nonlinear(z):
        return np.concatenate([part.full().ravel() for part in control_model(TURBINE)(z[:3], z[3], z[4])])

    z = np.array([*x, power, wind])
    jacobian = np.array([(nonlinear(z + h) - nonlinear(z - h)) / (2 * h.sum()) for h in np.diag(1e-6 * z)]).T
    # Kc is constant in a segment, and the generator's nearest tangent lies 0.25 MW away.
    tolerance = np.full(jacobian.shape, 1e-5)
    tolerance[2], tolerance[[0, 3], 1] = 0.11, 0.08
    np.testing.assert_array_less(abs(found - jacobian), tolerance * abs(jacobian) + 1e-12)


def test_the_reference_simulation_matches_an_ode_solver():
    inputs = validation.Excitation(0.1, np.repeat([16.0, 18.0], [1, 100]), np.repeat([4e6, 3e6], [1, 100]))
    model, start = control_model(TURBINE), steady(16.0, 4e6)[0]
    solved = solve_ivp(
        lambda _, x: model(x, 3e6, 18.0)[0].full().ravel(), (0.1, 10), start, rtol=1e-9, atol=1e-10
    )
    run = validation.simulate_nonlinear(TURBINE, inputs)
    np.testing.assert_allclose([run["rotor_speed"][-1], run["pitch"][-1]], solved.y[[0, 2], -1], atol=1e-5)


def test_both_error_measures_on_a_sine_with_a_mean():
    truth = 3 + np.sqrt(32) * np.sin(np.linspace(0, 2 * np.pi, 100, endpoint=False))
    assert validation.relative_errors(truth + 1, truth) == pytest.approx((1 / 5, 1 / 4))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_check_meets_its_targets(seed):
    for case, winds in {"low wind": (10, 15), "high wind": (15, 20)}.items():
        inputs = validation.excitation(TURBINE, case, 10 + seed)
        assert (inputs.wind.min(), inputs.wind.max()) == pytest.approx(winds, abs=0.1)
        truth = validation.simulate_nonlinear(TURBINE, inputs)
        for regions, target in ((THESIS_REGIONS, 0.10), (DEFAULT_REGIONS, 0.05)):
            run = validation.simulate(fit_model(TURBINE, regions, seed), inputs)
            for name, signal in truth.items():
                assert np.linalg.norm(run[name] - signal) < target * np.linalg.norm(signal), (
                    case,
                    regions,
                    name,
                )
