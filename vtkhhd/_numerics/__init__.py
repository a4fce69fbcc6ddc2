"""Numerical groundwork that knows nothing of flows."""
