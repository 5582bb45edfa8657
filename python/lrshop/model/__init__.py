"""The problem and the result: their parts, validation, JSON and displays."""
