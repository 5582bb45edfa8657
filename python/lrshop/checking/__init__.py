"""Check results with plain Python and NumPy: no solver kernel is used."""
