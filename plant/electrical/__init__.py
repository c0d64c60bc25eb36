"""The fixed-speed (IEC Type 1) turbine and grid faults, on their own time step."""
