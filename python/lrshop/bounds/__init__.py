"""Lower bounds: relaxations that the solver improves a step at a time."""
