"""Number types, random numbers, a heap and sorting."""
