"""Compiled kernels of lrshop. Arrays in, arrays out: no names, files or dates."""
