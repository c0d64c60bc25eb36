"""D-MPC with its turbines at the far end of a network: a real one, a simulated one, or both."""
