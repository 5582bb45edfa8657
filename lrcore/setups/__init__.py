"""Kernels of the lower bound under setups."""
