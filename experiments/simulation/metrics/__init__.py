"""What is measured of a run. Each metric sees every 10 Hz sample of the scored time."""
