"""Re-planning and what-if analysis: changing a problem and starting from its last result."""
