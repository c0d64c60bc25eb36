"""A site's wind climate, from Weibull parameters, a wind rose, a windIO resource or a measured series."""
