"""Kernels of the published methods. Equation numbers are those of Narahari and Srigopal (1996)."""
