"""Due-date scheduling by Lagrangian relaxation, with a lower bound that anyone can check."""
