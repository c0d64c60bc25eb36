"""The turbines in OpenFAST, one process each."""
