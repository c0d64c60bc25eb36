"""The PV plant. Only `plant.solar.sky` and `plant.solar.diode` need pvlib."""
