"""The methods that prove a schedule optimal, or a problem infeasible."""
