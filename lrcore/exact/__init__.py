"""Branch and bound for every kind of problem."""
