"""Searches on the disjunctive graph."""
