"""The wind's check is plain data, and its section shows what it holds."""

import json

import numpy as np
import pytest

from experiments.report.page import Page, write_page
from experiments.report.wind_series import fit_check, sections
from identification.wind_series import assumed_wind_series, fit_wind_series
from plant.errors import InputError


@pytest.mark.parametrize("count", [1, 3])
def test_the_check_survives_json_and_makes_a_page(tmp_path, count):
    record = assumed_wind_series([8] * count, 3, 0.5).generate(4000, 3600, 0)
    model = fit_wind_series(record, 3600, names=["<b>farm</b>"] * count)
    check = json.loads(json.dumps(fit_check(model, record, 0), allow_nan=False))
    middle = check["shares"].index(0.51)
    assert check["record"]["quantiles"][0][middle] == pytest.approx(np.quantile(record[:, 0], 0.51), abs=1e-3)
    page = write_page(tmp_path, Page("Wind", "", sections(check))).read_text("utf-8")
    assert f"{record[:, 0].mean():.2f} m/s" in page
    assert "<b>farm" not in page
    assert (tmp_path / "figures" / "wind-quantiles.svg").exists()
    assert ("Clayton" in page) == (count > 1)


def test_a_model_of_other_wind_is_shown_to_miss():
    record = assumed_wind_series([8, 8], 3, 0.9).generate(30_000, 3600, 0)
    (section,) = sections(fit_check(assumed_wind_series([8, 8], 3, 0.2), record, 0))
    assert [("Pearson" in text, "Kendall" in text, "Spearman" in text) for text in section.warnings] == [
        tuple(row) for row in np.eye(3, dtype=bool)
    ]
    with pytest.raises(InputError, match="1 sites"):
        fit_check(assumed_wind_series(), record[:, 0], 0)
