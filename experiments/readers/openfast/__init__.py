"""The files of OpenFAST and TurbSim."""
