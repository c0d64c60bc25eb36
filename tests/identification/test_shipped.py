from dataclasses import replace

import numpy as np
import pytest

from identification import models
from identification.turbine import MAP_INPUTS
from plant.turbine import NREL_5MW


def test_the_shipped_model_is_what_identify_fits():
    shipped, fitted = models.build_model(NREL_5MW), models.fit_model(NREL_5MW)
    assert shipped is not fitted
    assert shipped.pitch_edges == pytest.approx(fitted.pitch_edges)
    assert shipped.gain_corrections == pytest.approx(fitted.gain_corrections)
    for name in MAP_INPUTS:
        ours, theirs = getattr(shipped, name), getattr(fitted, name)
        for part in ("lower", "upper", "coefficients", "scores"):
            assert getattr(ours, part) == pytest.approx(getattr(theirs, part), rel=1e-5), (name, part)


def test_it_serves_either_pitch_law_and_no_other_rotor(monkeypatch):
    monkeypatch.setattr(models, "fit_model", lambda turbine: "fitted")
    assert models.build_model(replace(NREL_5MW, pitch_law="thesis")).turbine.pitch_law == "thesis"
    assert models._shipped_or_fitted.__wrapped__(replace(NREL_5MW, radius=64.0)) == "fitted"


def test_a_stack_of_regions_holds_each_region():
    model = models.build_model(NREL_5MW)
    regions = model.occupied_regions[::500]
    for name, stack in vars(model.stacked(regions)).items():
        assert np.array_equal(stack, [getattr(model.continuous(region), name) for region in regions])
