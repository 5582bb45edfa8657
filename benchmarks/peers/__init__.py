"""Other solvers' models of an lrshop problem. Each has ``solve(problem, arrays, warm, seconds, seed) -> Answer``."""
