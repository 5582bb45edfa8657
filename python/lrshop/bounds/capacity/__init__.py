"""The bound from pricing machine time. docs/bounds.md describes the method."""

from lrshop.bounds.capacity.relaxation import CapacityRelaxation

__all__ = ["CapacityRelaxation"]
