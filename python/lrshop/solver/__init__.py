"""The default method: a dispatch rule, then relaxations and local search side by side."""
