"""Kernels that build and improve schedules."""
