"""Turbines under ROSCO, in OpenFAST or FAST.Farm, which ask for their set-points over ZeroMQ."""
