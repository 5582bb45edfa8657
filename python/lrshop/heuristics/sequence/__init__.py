"""Searches on machine sequences, for jobs of one operation."""
