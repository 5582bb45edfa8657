"""Other solvers' models of an lrshop problem. Each has ``solve(flat, warm, seconds, seed) -> Answer``."""
