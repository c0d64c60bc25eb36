"""Long wind series at several sites, for planning: a Copula-ARMA model, fitted or assumed."""

from identification.wind_series.assumed import assumed_wind_series
from identification.wind_series.fitting import fit_wind_series
from identification.wind_series.model import WindSeriesModel
from identification.wind_series.power import farm_power

__all__ = ["WindSeriesModel", "assumed_wind_series", "farm_power", "fit_wind_series"]
