"""The output files of FAST and OpenFAST."""

from experiments.readers.openfast.output import read_openfast

__all__ = ["read_openfast"]
