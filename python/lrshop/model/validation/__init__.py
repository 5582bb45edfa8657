"""What makes a Problem valid. Values come back in plain form: 4.0 as 4, lists as tuples, NumPy scalars as Python's."""
