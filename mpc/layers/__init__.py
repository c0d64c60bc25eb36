"""What wraps a controller: estimation, the high level and frequency support."""
