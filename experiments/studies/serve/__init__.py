"""A farm controller for turbines that run elsewhere, under ROSCO."""
