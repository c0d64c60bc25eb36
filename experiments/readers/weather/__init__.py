"""Weather tables."""

from experiments.readers.weather.read import Reading, WeatherTable

__all__ = ["Reading", "WeatherTable"]
