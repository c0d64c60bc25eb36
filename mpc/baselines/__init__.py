"""The rules that the MPC is compared with. They leave a battery idle."""
