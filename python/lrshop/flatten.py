"""A problem's flat form. ``flatten(problem).op_names`` is the order in which certificates number operations."""

from lrshop.arrays.flatten import FlatProblem, flatten

__all__ = ["FlatProblem", "flatten"]
