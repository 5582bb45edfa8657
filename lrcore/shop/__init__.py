"""A problem as arrays, the rules of timing and cost, and the annealing loop over them."""
