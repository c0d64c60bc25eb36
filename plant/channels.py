"""What is recorded of each turbine, at 10 Hz, by name and with its SI unit."""

CHANNELS = {
    "wind_speed": "m/s",
    "power": "W",
    "power_setpoint": "W",
    "rotor_speed": "rad/s",
    "pitch": "rad",
    "shaft_torque": "N m",
    "thrust": "N",
    "tower_moment": "N m",
    "blade_moment": "N m",
    "tower_side_moment": "N m",
}
"""A plant records those that it models, and may add its own.

``wind_speed`` is averaged over the rotor, and ``power`` is electrical. ``shaft_torque`` is on the rotor shaft.
``tower_moment`` is fore-aft at the tower's base, and ``blade_moment`` flapwise at one blade's root.
"""

TURBINE_CHANNELS = tuple(CHANNELS)[:8]
"""Those of the model ``full``."""

FINE = {
    name: f"{name}_fine" for name in ("shaft_torque", "tower_moment", "blade_moment", "tower_side_moment")
}
"""A built-in plant whose loads peak between samples also gives them at each of its own steps, under these names.

The shape is (samples, steps of a sample, turbines). Fatigue is counted on them, and they are not stored.
"""
