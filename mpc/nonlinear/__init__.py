"""Centralised nonlinear MPC, the yardstick for what the PWA model loses."""
