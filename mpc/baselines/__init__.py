"""The rules that the MPC is compared with. Only ``capacity-factor`` uses a battery."""
