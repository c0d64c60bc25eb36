import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC

import identification
from identification import PwaMap, fit_pwa
from identification.separation import RobustLinearProgram
from plant.errors import InputError

NOISE = 0.05
PLANES = np.array([[2.0, 1.0, 1.0], [-3.0, 0.5, 0.0], [0.5, -2.5, -1.0]])
BORDERS = np.array([[1.0, 0.2, 0.0], [-1.0, 0.6, 0.1], [0.0, -1.0, 0.0]])


def planted(seed, count=1500):
    """(inputs, true regions, true values, noisy values) of a map with jumps at its borders."""
    random = np.random.default_rng(seed)
    x = random.uniform(-1, 1, (count, 2))
    design = np.column_stack([x, np.ones(count)])
    region = (design @ BORDERS.T).argmax(axis=1)
    values = (design * PLANES[region]).sum(axis=1)
    return x, region, values, values + NOISE * random.standard_normal(count)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "classifier",
    [None, LogisticRegression(C=1e3)],
    ids=["LP", "logistic"],
)
def test_a_planted_map_is_recovered_from_noisy_data(classifier, seed):
    x, _, _, noisy = planted(seed)
    fitted = fit_pwa(x, noisy, 3, classifier=classifier)
    match = np.linalg.norm(fitted.coefficients[:, None] - PLANES, axis=-1).argmin(axis=1)
    assert sorted(match) == [0, 1, 2]
    np.testing.assert_allclose(fitted.coefficients, PLANES[match], atol=NOISE)
    fresh, region, values, _ = planted(100 + seed)
    assert np.mean(match[fitted.region(fresh)] == region) > 0.97
    assert np.median(abs(fitted.predict(fresh) - values)) < NOISE / 4


@pytest.mark.parametrize("classifier", [None, LogisticRegression(C=1e3)], ids=str)
def test_two_pieces_of_one_input(classifier):
    x = np.linspace(-1, 1, 300)
    fitted = fit_pwa(x, abs(x), 2, neighbours=8, classifier=classifier)
    np.testing.assert_allclose(fitted.predict(x[:, None]), abs(x), atol=0.02)


def test_one_region_is_a_plane():
    x = planted(0)[0]
    np.testing.assert_allclose(fit_pwa(x, x @ [2, -1] + 3, 1).coefficients, [[2, -1, 3]], atol=1e-9)


def test_units_do_not_change_the_fit():
    x, _, _, noisy = planted(0)
    other = x * [5e6, 1e-3] + [1e7, 0]
    np.testing.assert_allclose(
        fit_pwa(other, 1e6 * noisy, 3).predict(other) / 1e6, fit_pwa(x, noisy, 3).predict(x), atol=1e-6
    )


@given(seed=st.integers(0, 10**6), classes=st.integers(2, 6))
def test_the_dual_with_added_pairs_reaches_the_optimum_of_the_whole_primal(seed, classes):
    random = np.random.default_rng(seed)
    labels = np.concatenate([np.arange(classes), random.integers(classes, size=30)])
    x = random.normal(size=(classes, 2))[labels] + 0.5 * random.normal(size=(labels.size, 2))
    point, rival = np.nonzero(labels[:, None] != np.arange(classes))
    signs = np.eye(classes)[rival] - np.eye(classes)[labels[point]]
    rows = np.einsum("pc,pi->pci", signs, np.column_stack([x, np.ones(len(x))])[point]).reshape(
        point.size, -1
    )
    weights = 1 / np.bincount(labels)[labels[point]]
    primal = linprog(
        np.concatenate([np.zeros(3 * classes), weights]),
        A_ub=np.hstack([rows, -np.eye(point.size)]),
        b_ub=-np.ones(point.size),
        bounds=[(None, None)] * (3 * classes) + [(0, None)] * point.size,
    )
    fitted = RobustLinearProgram().fit(x, labels)
    scores = np.column_stack([fitted.coef_, fitted.intercept_]).ravel()
    assert weights @ np.maximum(1 + rows @ scores, 0) == pytest.approx(primal.fun, abs=1e-5)


@given(seed=st.integers(0, 10**6))
def test_a_point_lies_in_the_polyhedron_of_its_region_and_of_no_other(seed):
    random = np.random.default_rng(seed)
    pwa = PwaMap(*random.normal(size=(2, 5, 4)), -np.ones(3), np.ones(3))
    x = random.uniform(-1, 1, 3)
    assert [i for i in range(5) if (pwa.halfspaces(i) @ [*x, 1] <= 0).all()] == [pwa.region(x)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.zeros(3)}, "has shape"),
        ({"y": np.where(np.arange(200) == 7, np.nan, 0)}, "Sample 7"),
        ({"x": np.column_stack([np.arange(200), np.ones(200)])}, "Input 1 never changes"),
        ({"regions": 0}, "regions is 0"),
        ({"regions": 2.5}, "regions is 2.5"),
        ({"regions": 11}, "at least 220"),
        ({"neighbours": 3}, "neighbours is 3"),
        ({"classifier": KNeighborsClassifier()}, "not linear"),
        ({"classifier": SVC(kernel="linear")}, "no polyhedra"),
    ],
)
def test_bad_input_is_named(change, message):
    x, _, _, noisy = planted(0, 200)
    with pytest.raises(InputError, match=message):
        fit_pwa(**{"x": x, "y": noisy, "regions": 3} | change)


def test_the_package_imports_nothing_heavy_until_a_name_is_used():
    code = "import sys, identification; print(*{'numpy', 'numba', 'sklearn', 'casadi'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
    assert all(callable(getattr(identification, name)) for name in identification.__all__)
    assert not hasattr(identification, "absent")
