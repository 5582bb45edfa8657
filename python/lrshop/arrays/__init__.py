"""From a Problem to the flat arrays that the kernels read, and from their plans back to rows."""
