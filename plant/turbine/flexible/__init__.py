"""The flexible turbine: bending blades and tower under blade-element aerodynamics. docs/flexible.md describes it."""
