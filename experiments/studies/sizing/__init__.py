"""Siting and sizing of storage in a network, after chapter 7 of Zhao (2014)."""
