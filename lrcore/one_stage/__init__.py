"""The path relaxations that prove optima where each job has one operation, and the kernels of their checker."""
