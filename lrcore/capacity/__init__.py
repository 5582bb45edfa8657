"""Kernels of the capacity-price bound. docs/bounds.md defines the relaxation that they solve."""
