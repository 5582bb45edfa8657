"""Ways to build a problem in Python."""
